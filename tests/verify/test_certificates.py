"""What counts as a proof of infeasibility, and as evidence of unboundedness."""

import numpy as np
import pytest
from local_models import build

import nlsolver
from nlsolver.core.options import LocalOptions
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Run
from nlsolver.verify.certificates import farkas_rows
from nlsolver.verify.verdict import conclude


def rows_that_need(total):
    return lambda x, y, z: [x + y >= 2 * total, y + z >= 2 * total, x + 2 * y + z <= 3 * total]


@pytest.mark.parametrize("total", [1e-9, 1.0, 1e12])
@pytest.mark.parametrize("step", ["auto", "barrier"])
def test_linear_rows_that_contradict_each_other_are_proved_to(write_nl, total, step):
    result = nlsolver.solve(write_nl(build([0] * 3, lambda x, y, z: x, rows_that_need(total))), step=step)
    assert result.status == "infeasible" and "Proof" in result.message and "local" not in result.message


@pytest.mark.parametrize(
    ("weights", "proves"), [([-1, -1, 1], True), ([-1, -1, 1.001], False), ([1, 1, -1], False), ([0, 0, 0], False)]
)
def test_only_exact_weights_prove_it(write_nl, weights, proves):
    problem = nlsolver.read_nl(write_nl(build([0] * 3, rows=rows_that_need(1))))
    assert (farkas_rows(problem, np.array(weights, dtype=float)) is not None) == proves


def test_curved_rows_are_only_locally_infeasible(write_nl):
    model = build([1, 2], lambda x, y: x, lambda x, y: [(x - y) ** 2 + x * y <= -1, x + y >= 1])
    result = nlsolver.solve(write_nl(model))
    assert result.message.startswith("locally infeasible") and "Proof" not in result.message


def test_the_exit_does_not_take_a_large_value_for_unboundedness(write_nl):
    problem = nlsolver.read_nl(write_nl(build([0], lambda x: (x - 1e60) ** 2 - 1e120)))
    trail = tuple(np.array([10.0**power]) for power in (10, 30, 50))
    outcome = Outcome(Status.UNBOUNDED, np.array([1e59]), trail=trail)
    assert conclude("filterir", problem, outcome, LocalOptions({}), Run()).status == "stalled"
