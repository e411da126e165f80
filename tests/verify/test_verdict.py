"""The exit believes no method."""

import numpy as np
import pytest
from local_models import build

import nlsolver
from nlsolver.core.options import Options
from nlsolver.core.result import MEANINGS, Outcome, Status
from nlsolver.core.run import Run
from nlsolver.verify.verdict import conclude


@pytest.fixture
def judge(write_nl):
    """The verdict on a claim about: minimise (x - 3)^2 with 1 <= x^2 <= 4. The solution is 2, with multiplier 1/2."""
    problem = nlsolver.read_nl(write_nl(build([0], lambda x: (x - 3) ** 2, lambda x: [(1, x**2, 4)])))

    def verdict(status, x, multiplier):
        multipliers = None if multiplier is None else np.array([multiplier], dtype=float)
        return conclude("test", problem, Outcome(status, np.array([x], dtype=float), multipliers), Options(), Run())

    return verdict


def test_a_kkt_point_is_solved(judge):
    result = judge(Status.SOLVED, 2, 0.5)
    assert (result.code, result.objective, list(result.duals)) == (0, 1, [-0.5])


@pytest.mark.parametrize(
    ("x", "multiplier"),
    [(3, 0), (2, 0.4), (1, 2), (1.5, 1), (2, None), (2, np.nan), (np.nan, 0)],
    ids=["infeasible", "not stationary", "wrong sign", "slack row", "no multipliers", "NaN multiplier", "NaN point"],
)
def test_a_false_claim_is_refused(judge, x, multiplier):
    assert judge(Status.SOLVED, x, multiplier).code == 500


def test_other_claims_must_fit_the_point(judge):
    assert judge(Status.FEASIBLE, 1.5, None).code == 100
    assert judge(Status.FEASIBLE, 3, None).status == "no_feasible_point"
    assert judge(Status.INFEASIBLE, 1.5, None).status == "stalled"
    assert judge(Status.UNBOUNDED, 3, None).status == "stalled"
    assert [judge(Status.ITERATION_LIMIT, x, None).code for x in (1.5, 3)] == [400, 470]


def test_crossed_bounds_are_infeasible_by_name(write_nl):
    problem = nlsolver.read_nl(write_nl(build([0, 0], lambda x, y: x**2 + y**2)))
    problem.lower[1], problem.upper[1] = 2.0, 1.0
    result = nlsolver.solve(problem)
    assert result.code == 200
    assert "variable x[1]: lower 2, upper 1" in result.message


def test_every_status_is_documented(root):
    page = (root / "docs" / "statuses.md").read_text()
    for status in Status:
        assert f"| `{status}` | {MEANINGS[status].code}" in page
