"""Every kind of model on which local solvers go wrong, under each kind of step."""

import csv
import math

import numpy as np
import pytest
from local_models import HS071_OBJECTIVE, build, hs071, rosenbrock
from pyomo.environ import exp, log, sqrt

import nlsolver
from nlsolver.core.problem import Start
from nlsolver.transforms.shifted import ShiftedProblem

STEPS = ["auto", "active", "barrier"]
POSITIVE = (0, None)

SOLVABLE = {
    "hs071": (hs071, HS071_OBJECTIVE),
    "curved valley": (rosenbrock, 0),
    "linear program": (
        lambda: build([0, 0], lambda x, y: -x - 2 * y, lambda x, y: [x + y <= 4, x + 3 * y <= 6], [POSITIVE] * 2),
        -5,
    ),
    "range row": (lambda: build([3, 3], lambda x, y: x**2 + y**2, lambda x, y: [(2, x * y, 5)]), 4),
    "undefined start": (lambda: build([None, None], lambda x, y: x + 4 * y, lambda x, y: [log(x) + log(y) >= 0]), 4),
    "undefined at equal values": (
        lambda: build([1, 1], lambda x, y: (x - 3) ** 2 + y**2 + 1 / (x - y) ** 2 * 0.0001),
        1e-4 / 9,
    ),
    "no derivative at the start": (lambda: build([0, 0], lambda x, y: sqrt(x**2 + y**2) + (x - 2) ** 2), 1.75),
    "no derivative at the solution": (lambda: build([1], lambda x: sqrt(x) + x, bounds=[POSITIVE]), 0),
    "undefined on a bound": (
        lambda: build(
            [0.9, 0.1], lambda x, y: x * log(x) + y * log(y) + 12 * x, lambda x, y: [x + y == 1], [POSITIVE] * 2
        ),
        -math.log1p(math.exp(-12)),
    ),
    "infinite curvature": (
        lambda: build([2, 0], lambda x, y: x**1.5 + 2 * x + (y - 1) ** 2, bounds=[POSITIVE, (None, 0)]),
        1,
    ),
    "all fixed": (lambda: build([0, 9], lambda x, y: x**y, lambda x, y: [x * y <= 7], [(2, 2), (3, 3)]), 8),
    "fixed where not smooth": (
        lambda: build([1, 1], lambda x, y: sqrt(x) + (y - 2) ** 4 + y**2, bounds=[(0, 0), (2, 5)]),
        4,
    ),
    "overdetermined": (
        lambda: build([1, 3], lambda x, y: x, lambda x, y: [x**2 + y**2 == 5, x * y == 2, y - x == 1, x**3 == 1]),
        1,
    ),
    "redundant linear rows": (
        lambda: build([4, 0], lambda x, y: x**4 + y**4, lambda x, y: [x + y == 2, 2 * x + 2 * y == 4]),
        2,
    ),
    "redundant curved rows": (
        lambda: build([2, 0.5], lambda x, y: x + y, lambda x, y: [x**2 + y**2 == 2, (x**2 + y**2) ** 2 == 4]),
        -2,
    ),
    "cusp": (lambda: build([0, 1], lambda x, y: -x, lambda x, y: [(2 - x) ** 3 >= y], [POSITIVE] * 2), -2),
    "complementarity": (
        lambda: build([1, 2], lambda x, y: (x - 1) ** 2 + (y - 2) ** 2, lambda x, y: [x * y <= 0], [POSITIVE] * 2),
        1,
    ),
    "flat objective": (lambda: build([0], lambda x: exp(x / 1e10) - 2 * x / 1e10), 2 - 2 * math.log(2)),
    "steep objective": (lambda: build([3, 0], lambda x, y: 1e12 * (x**2 + y**2), lambda x, y: [x * y >= 1]), 2e12),
    "unlike rows": (
        lambda: build([2, 3], lambda x, y: -x - y, lambda x, y: [1e-9 * x**2 <= 1e-9, 1e9 * y**2 <= 4e9]),
        -3,
    ),
    "unlike variables": (
        lambda: build(
            [0, 0],
            lambda x, y: (x / 1e6 - 1) ** 2 + (1e6 * y - 1) ** 2,
            lambda x, y: [(x / 1e6) ** 2 + (1e6 * y) ** 2 <= 0.5],
        ),
        0.5,
    ),
    "start at a maximum": (lambda: build([0], lambda x: x**4 - 2 * x**2), -1),
    "start at a saddle": (lambda: build([0, 0], lambda x, y: x * y, lambda x, y: [x**2 + y**2 <= 2]), -1),
    "saddle in a corner": (lambda: build([0, 0], lambda x, y: -x * y, bounds=[(0, 2), (0, 3)]), -6),
    "saddle without curvature": (lambda: build([0, 0, 0], lambda x, y, z: -x * y * z, bounds=[(0, 2)] * 3), -8),
    "inflection": (lambda: build([0], lambda x: x**3, bounds=[(-1, 1)]), -1),
    "path into a saddle": (lambda: build([1, 0], lambda x, y: x**2 + y**4 - 2 * y**2), -1),
    "maximum of the violation": (
        lambda: build([0, 0], lambda x, y: x**2 + 2 * y**2, lambda x, y: [x**2 + y**2 == 9]),
        9,
    ),
    "inconsistent linearisation": (
        lambda: build(
            [-3, 1, 1],
            lambda x, s, t: x,
            lambda x, s, t: [x**2 - s == 1, x - t == 0.5],
            [(None, None), POSITIVE, POSITIVE],
        ),
        1,
    ),
    "Maratos effect": (
        lambda: build([0.8, 0.6], lambda x, y: 10 * (x**2 + y**2 - 1) - x, lambda x, y: [x**2 + y**2 == 1]),
        -1,
    ),
    "no objective": (lambda: build([1, 1], None, lambda x, y: [x**2 + y**2 == 10, x * y == 3]), 0),
    "maximise": (
        lambda: build(
            [1, 1], lambda x, y: log(x) + log(y), lambda x, y: [x + 2 * y <= 4], [(0.1, None)] * 2, maximise=True
        ),
        math.log(2),
    ),
}
# Where the KKT conditions fail or a derivative is infinite, a small residual still leaves this much error in f.
LOOSER = {"cusp": 1e-2, "no derivative at the solution": 1e-3}

INFEASIBLE = {
    "linear": lambda: build([0, 0], lambda x, y: x, lambda x, y: [x + y >= 3, x + y <= 1]),
    "rows against bounds": lambda: build([0], lambda x: x**2, lambda x: [exp(x) >= 10], [(None, 1)]),
    "disjoint discs": lambda: build(
        [0, 1], lambda x, y: y, lambda x, y: [(x - 2) ** 2 + y**2 <= 1, (x + 2) ** 2 + y**2 <= 1]
    ),
    "no real root": lambda: build([3], None, lambda x: [x**2 == -1]),
    "fixed": lambda: build([1], lambda x: x, lambda x: [x**2 >= 2], [(1, 1)]),
}

UNBOUNDED = {
    "linear": lambda: build([0, 0], lambda x, y: -x - y, lambda x, y: [x - y <= 1]),
    "concave": lambda: build([0], lambda x: -(x**2)),
    "along a parabola": lambda: build([1, 0], lambda x, y: -y, lambda x, y: [y == x**2]),
    "slowly": lambda: build([1], lambda x: -log(x), bounds=[(1, None)]),
}


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("kind", SOLVABLE)
def test_finds_the_minimum(write_nl, kind, step):
    model, objective = SOLVABLE[kind]
    result = nlsolver.solve(write_nl(model()), step=step)
    # No multipliers exist at a cusp, so barrier steps on their own reach the point but cannot verify it.
    assert result.status == ("stalled" if (kind, step) == ("cusp", "barrier") else "solved"), result.message
    assert result.objective == pytest.approx(objective, rel=1e-6, abs=LOOSER.get(kind, 1e-6))


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("kind", INFEASIBLE)
def test_reports_infeasibility_and_names_a_row(write_nl, kind, step):
    result = nlsolver.solve(write_nl(INFEASIBLE[kind]()), step=step)
    assert (result.status, result.code, result.feasible) == ("infeasible", 200, False)
    assert "rows[" in result.statistics["findings"][-1]["text"] and "rows[" in result.message
    assert "Most violated constraints: rows[" in nlsolver.solve(write_nl(INFEASIBLE[kind]()), diagnose=0).message


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("kind", UNBOUNDED)
def test_reports_unboundedness_with_a_feasible_point(write_nl, kind, step):
    result = nlsolver.solve(write_nl(UNBOUNDED[kind]()), step=step)
    assert result.feasible
    # Barrier steps do not keep close enough to a curved row to gather the evidence.
    assert result.code in ((300, 400, 500) if (kind, step) == ("along a parabola", "barrier") else (300,))


@pytest.mark.parametrize("step", STEPS)
def test_a_tiny_objective_is_still_minimised(write_nl, step):
    model = build([-1.2, 1], lambda x, y: 1e-12 * (100 * (y - x**2) ** 2 + (1 - x) ** 2))
    assert nlsolver.solve(write_nl(model), step=step).x == pytest.approx([1, 1], abs=1e-2)


def test_a_large_optimum_is_not_unbounded(write_nl):
    result = nlsolver.solve(write_nl(build([0], lambda x: -exp(x), bounds=[(None, 60)])))
    assert result.status == "solved"
    assert result.x == pytest.approx([60])


@pytest.mark.parametrize("seed", [17, 31, 46, 67, 79])
def test_rounding_does_not_lead_along_a_ray_of_optima(write_nl, seed):
    n, random = 30, np.random.default_rng(seed)
    start = [random.uniform(0.1, 3)] * n + [1e-15]
    start[random.integers(n)] = random.uniform(0, 200)
    minimax = build(start, lambda *x: x[n], lambda *x: [n * v - sum(x[:n]) <= x[n] for v in x[:n]])
    result = nlsolver.solve(write_nl(minimax))
    assert result.status == "solved"
    assert result.objective == pytest.approx(0, abs=1e-9)
    assert np.abs(result.x).max() < 200


@pytest.mark.parametrize("step", STEPS)
def test_a_point_that_is_lower_only_by_its_violation_does_not_hide_the_solution(write_nl, step):
    tangent_curves = build([0.01, 0.0075], lambda x, y: -x, lambda x, y: [y == x**3, y == x**2])
    result = nlsolver.solve(write_nl(tangent_curves), step=step)
    assert result.status == "solved"
    assert result.x == pytest.approx([0, 0], abs=1e-5)


def test_a_model_that_is_nowhere_defined_names_the_row_and_operator(write_nl):
    result = nlsolver.solve(write_nl(build([1], lambda x: x, lambda x: [log(-1 - x**2) >= 0])))
    assert (result.status, result.code) == ("undefined", 501)
    assert "rows[1]" in result.message
    assert "log" in result.message


def test_a_kink_that_is_not_restated_is_not_called_solved(write_nl):
    problem = nlsolver.read_nl(write_nl(build([1.3, 0], lambda x, y: abs(x - 0.3) + abs(y - 0.7))))
    result = nlsolver.solve(ShiftedProblem(problem, 0 * problem.start.x))  # a view does not show the tape
    assert result.status == "stalled"
    assert result.feasible
    assert result.objective < 1e-4


@pytest.mark.parametrize("step", STEPS)
def test_the_reference_hard_cases(shared, step):
    folder = shared / "hard-cases"
    cases = list(csv.DictReader((folder / "cases.csv").read_text().splitlines()))
    assert cases
    for case in cases:
        result = nlsolver.solve(folder / f"{case['name']}.nl", step=step)
        assert result.status == case["expected_outcome"], case["name"]
        if case["expected_objective"]:
            assert result.objective == pytest.approx(float(case["expected_objective"]), abs=1e-6), case["name"]
        if case["expected_duals"]:
            assert result.duals == pytest.approx(np.array(case["expected_duals"].split(), dtype=float), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        pytest.param("cute/spanhyd", 239.738, id="rows pin variables to their bounds"),
        pytest.param("vanderbei235/hs103", 543.668, id="an inactive row changes fast under a shift"),
    ],
)
def test_barrier_steps_alone_finish_soon(shared, name, objective):
    result = nlsolver.solve(shared / "problems" / f"{name}.nl", step="barrier", maxit=100)
    assert result.status == "solved"
    assert result.objective == pytest.approx(objective, rel=1e-5)


def test_a_feasibility_step_may_not_send_the_objective_soaring(shared):
    assert nlsolver.solve(shared / "problems/cute/hs057.nl", step="barrier", maxit=20).objective < 1e6


def test_barrier_steps_move_again_after_a_huge_shift(shared):
    problem = nlsolver.read_nl(shared / "problems/large/catenary.nl")
    x, random = problem.start.x, np.random.default_rng([1, problem.n, 7])
    problem.start = Start(x + random.uniform(-0.5, 0.5, problem.n) * np.maximum(1, np.abs(x)))
    result = nlsolver.solve(problem, step="barrier")
    assert result.status == "solved"
    assert result.objective == pytest.approx(-348403.157, rel=1e-6)
