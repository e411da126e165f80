"""`nlsolver.Solver`, and `start=`."""

import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from local_models import HS071_OBJECTIVE, build, hs071, oscillator

import nlsolver
from nlsolver.linalg.ldl import Ldl

ROOT = Path(__file__).resolve().parents[2]
each_step = pytest.mark.parametrize("step", ["active", "barrier"])


@pytest.fixture
def nearest(write_nl):
    """The point nearest to (3, 3) with x + y <= 2."""
    return write_nl(build([0, 0], lambda x, y: (x - 3) ** 2 + (y - 3) ** 2, lambda x, y: [x + y <= 2]))


@pytest.fixture
def two_wells(write_nl):
    return write_nl(build([2], lambda x: (x**2 - 1) ** 2))


@each_step
def test_limits_hold_for_one_call_and_leave_the_problem_alone(nearest, step):
    problem = nlsolver.read_nl(nearest)
    solver = nlsolver.Solver(problem, step=step)
    assert solver.solve(row_upper=[4]).x == pytest.approx([2, 2], abs=1e-5)
    assert solver.solve(upper={0: 0.5}).x == pytest.approx([0.5, 1.5], abs=1e-5)
    assert solver.solve(lower=[2, 2]).status == "infeasible"
    assert solver.solve(row_lower=[7], row_upper=[np.inf]).duals == pytest.approx([1], abs=1e-4)
    for result in solver.solve(), nlsolver.solve(problem):
        assert result.success and result.x == pytest.approx([1, 1], abs=1e-5)


def test_variables_and_rows_by_name():
    solver = nlsolver.Solver(ROOT / "ampl_models" / "hs071.nl")
    variable, row = ((ROOT / "ampl_models" / f"hs071.{kind}").read_text().split()[1] for kind in ("col", "row"))
    result = solver.solve(upper={variable: 4.5})
    assert result.x[solver.variable_index(variable)] == pytest.approx(4.5)
    assert (solver.variable_index(variable), solver.row_index(row)) == (1, 1)


@each_step
@pytest.mark.parametrize("maximise", [False, True])
def test_a_second_solve_is_warm(write_nl, step, maximise):
    model = hs071()
    if maximise:
        model.goal.expr, model.goal.sense = -model.goal.expr, -1
    path = write_nl(model)
    solver = nlsolver.Solver(path, step=step)
    cold = solver.solve()
    for warm in solver.solve(), nlsolver.solve(path, step=step, start=cold):
        assert warm.success and abs(warm.objective) == pytest.approx(HS071_OBJECTIVE)
        assert warm.iterations <= (1 if step == "active" else 3) < cold.iterations


def test_the_analysis_of_the_factors_is_kept_also_across_threads(write_nl, monkeypatch):
    made, make = [], Ldl.__init__
    monkeypatch.setattr(Ldl, "__init__", lambda *given: made.append(1) or make(*given))
    problem = nlsolver.read_nl(write_nl(oscillator(60)))
    solver = nlsolver.Solver(problem, step="barrier")
    objectives = []
    for share in 1.0, 1.1, 1.2:
        with ThreadPoolExecutor(1) as thread:
            result = thread.submit(solver.solve, lower=share * problem.lower).result()
        assert result.success
        objectives.append(result.objective)
    assert made == [1] and objectives[0] > objectives[2]


@pytest.mark.parametrize("start", [[-2], {0: -2}, np.array([-2.0])])
def test_a_start_chooses_the_minimum(two_wells, start):
    problem = nlsolver.read_nl(two_wells)
    for result in (
        nlsolver.solve(two_wells, start=start),
        nlsolver.solve(problem, start=start),
        nlsolver.Solver(problem).solve(start=start),
    ):
        assert result.x == pytest.approx([-1])
    assert nlsolver.solve(problem).x == pytest.approx([1])


def test_a_start_still_gives_the_sol_file(two_wells):
    nlsolver.solve(two_wells, start=[-2], wantsol=1)
    assert "locally optimal" in Path(two_wells).with_suffix(".sol").read_text()


def test_a_search_takes_other_bounds(two_wells):
    solver = nlsolver.Solver(two_wells, "filterglobal", maxtime=5)
    assert solver.solve(lower=[-3], upper=[0.5]).x == pytest.approx([-1], abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"lower": [1, 2, 3]}, "one number for each variable: 2"),
        ({"row_upper": [np.nan]}, "row_upper is nan for constraint"),
        ({"start": [0, np.inf]}, "start is inf for variable"),
        ({"upper": {"speed": 1}}, "no variable 'speed'"),
        ({"upper": ["high", 1]}, "upper must hold numbers"),
    ],
)
def test_bad_values_are_named_and_do_no_harm(nearest, arguments, cause):
    solver = nlsolver.Solver(nearest)
    with pytest.raises(nlsolver.OptionError, match=cause):
        solver.solve(**arguments)
    assert solver.solve().success


def test_the_receding_horizon_example_brings_the_oscillator_to_rest(tmp_path):
    example = runpy.run_path(str(ROOT / "examples" / "receding_horizon.py"))
    states = example["simulate"](example["controller"](example["write_model"](tmp_path)))
    assert states[-1] == pytest.approx((0, 0), abs=0.02)
