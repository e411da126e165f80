"""`nlsolver check`, and the judging behind it."""

import argparse

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nlsolver import NlsolverError, read_nl, solve
from nlsolver.batch.judging import judge
from nlsolver.cli import check_command
from nlsolver.verify.duals import best_multipliers
from nlsolver.verify.measures import measure


@pytest.fixture
def model(write_nl):
    """The most is at (1, 1), with duals 1 and 0. The second objective is least at (0.5, 0.5), with duals 0 and 1."""
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(bounds=(None, 5)), pyo.Var()
    model.gain = pyo.Objective(expr=pyo.log(model.a) + pyo.log(model.b), sense=pyo.maximize)
    model.cost = pyo.Objective(expr=model.a**2 + model.b**2)
    model.budget = pyo.Constraint(expr=model.a + model.b <= 2)
    model.demand = pyo.Constraint(expr=model.a + model.b >= 1)
    return write_nl(model)


@pytest.fixture
def check(model, capsys):
    def run(x, duals, *words, objno=0):
        values = [2, len(duals), 2, len(x), *duals, *x]
        lines = ["Other 1.0: optimal", "", "Options", 3, 1, 1, 0, *values, f"objno {objno} 0"]
        model.with_suffix(".sol").write_text("\n".join(map(str, lines)))
        parser = argparse.ArgumentParser()
        check_command.add_arguments(parser)
        return check_command.run(parser.parse_args([str(model), *words])), capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("x", "duals", "status", "expected"),
    [
        ([1, 1], [1, 0], 0, "The point is feasible and stationary."),
        ([1, 1], [], 0, "no duals, so they were estimated"),
        ([1, 1], [-1, 0], 3, "would be stationary with other duals"),
        ([1, 1], [0, 1], 3, "Constraints with a dual that no active limit explains"),
        ([0.5, 1.5], [], 3, "feasible, but not stationary, although the solver says solved"),
        ([1, 0.5], [1, 0], 3, "Variables along which the Lagrangian still falls"),
        ([-1, 2], [], 3, "The model is undefined at this point"),
        (["nan", 2], [1, 0], 3, "a variable is not finite"),
    ],
)
def test_verdicts(check, x, duals, status, expected):
    found, text = check(x, duals)
    assert found == status and expected in text


def test_the_worst_rows_and_bounds_are_named(check):
    status, text = check([6, 1], [1, 0])
    lines = [line.split() for line in text.splitlines()]
    assert status == 3 and "not feasible" in text
    assert ["budget", "2.5", "7", "-inf", "2"] in lines and ["a", "0.2", "6", "-inf", "5"] in lines
    assert "demand" not in text


def test_options_and_the_objective_that_the_sol_names(check):
    assert check([0.5, 0.5], [0, 1], objno=1)[0] == 0
    assert check([0.5, 0.5], [0, 1], "objno=1", objno=1)[0] == 3
    assert check([1.001, 1], [1, 0])[0] == 3
    assert check([1.001, 1], [1, 0], "feastol=1e-2", "tol=1e-2")[0] == 0
    with pytest.raises(NlsolverError, match="check has no option maxit"):
        check([1, 1], [1, 0], "maxit=1")
    with pytest.raises(NlsolverError, match="holds no point"):
        check([], [])


def test_the_command_checks_what_filterir_wrote(command, model, tmp_path):
    absent = command("nlsolver", "check", model)
    assert absent.returncode == 1 and "model.sol: No such file" in absent.stderr
    assert command("filterir", model, f"-o{tmp_path / 'other.sol'}", "objno=2").returncode == 0
    done = command("nlsolver", "check", model, tmp_path / "other.sol")
    assert done.returncode == 0 and "Objective   0.5" in done.stdout


@pytest.mark.parametrize("name", ["hs071", "chain", "pooling"])
def test_estimated_duals_pass_a_solution_and_no_other_point(root, name):
    problem = read_nl(root / "ampl_models" / f"{name}.nl")
    assert judge(problem, solve(problem).x, None).passed
    assert not judge(problem, problem.start.x + 0.1, None, feastol=np.inf).passed


@given(st.lists(st.floats(0.5, 5.5), min_size=4, max_size=4), st.lists(st.floats(-30, 30), min_size=2, max_size=2))
def test_no_multipliers_fit_a_point_better_than_the_estimated_ones(root, x, multipliers):
    problem, x, multipliers = read_nl(root / "ampl_models" / "hs071.nl"), np.array(x), np.array(multipliers)
    weights = measure(problem, x, np.zeros(2)).first_order
    gradient, jacobian = problem.derivatives(x)

    def worst_term(y):
        forces = np.concatenate((-gradient - y @ jacobian.reshape(2, 4), y))
        return np.maximum(forces * weights.upwards, -forces * weights.downwards).max()

    assert worst_term(best_multipliers(problem, x)) <= worst_term(multipliers) + 1e-6
