"""The baselines: right answers, our signs, honest limits."""

from importlib import import_module

import numpy as np
import pyomo.environ as pyo
import pytest
from batch_support import Scripted, write_model

from nlsolver import Status, read_nl
from nlsolver.batch.judging import judge
from nlsolver.batch.records import Request
from nlsolver.batch.solvers.baselines import scipy_solvers
from nlsolver.batch.solvers.baselines.common import Evaluator
from nlsolver.batch.solvers.finding import BASELINES, find_solver
from nlsolver.core.problem import Start


@pytest.fixture(params=[name for name, baseline in BASELINES.items() if not baseline.branches])
def solve(request):
    baseline = BASELINES[request.param]
    pytest.importorskip(baseline.package)
    return getattr(import_module(f"nlsolver.batch.solvers.baselines.{baseline.module}"), baseline.function)


@pytest.fixture
def hs071(root):
    return read_nl(root / "ampl_models" / "hs071.nl")


def test_duals_of_every_kind_of_row_when_maximising(solve, write_nl):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), initialize=0.5)
    model.gain = pyo.Objective(expr=-sum(each**2 for each in x.values()), sense=pyo.maximize)
    model.below = pyo.Constraint(expr=x[0] >= 1)
    model.above = pyo.Constraint(expr=x[1] <= -2)
    model.equal = pyo.Constraint(expr=x[2] == 3)
    model.between = pyo.Constraint(expr=(4, x[3], 9))
    problem = read_nl(write_nl(model))
    answer = solve(problem)
    assert answer.status is Status.SOLVED
    assert answer.x == pytest.approx([1, -2, 3, 4], abs=1e-3)
    assert -problem.sense * answer.multipliers == pytest.approx([-2, 4, -6, -8], abs=1e-2)


@pytest.mark.parametrize("second_derivatives", [True, False])
def test_hs071(solve, hs071, second_derivatives):
    if not second_derivatives:
        hs071.hessian_pattern = lambda: None
    answer = solve(hs071, tolerance=1e-8)
    assert answer.status is Status.SOLVED and judge(hs071, answer.x, -answer.multipliers, tol=1e-3).passed
    assert hs071.values(answer.x)[0] == pytest.approx(17.0140173, rel=1e-4)
    assert min(answer.iterations, answer.evaluations, answer.gradient_evaluations) > 0
    assert second_derivatives or not answer.hessian_evaluations


def test_the_start_chooses_the_minimum(solve, write_nl):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=0.9)
    model.wells = pyo.Objective(expr=(model.x**2 - 1) ** 2)
    problem = read_nl(write_nl(model))
    assert solve(problem).x == pytest.approx([1], abs=1e-4)
    assert solve(problem.replace(start=Start(np.array([-0.9])))).x == pytest.approx([-1], abs=1e-4)


def test_a_limit_is_not_a_claim(solve, hs071):
    assert solve(hs071, maxit=1).status is Status.ITERATION_LIMIT
    assert solve(hs071, maxtime=1e-9).status is Status.TIME_LIMIT


def test_trust_constr_takes_the_same_path_on_sparse_matrices(hs071, monkeypatch):
    dense = scipy_solvers.solve_trust_constr(hs071, maxit=5)
    monkeypatch.setattr(scipy_solvers, "DENSE_ENTRIES", 0)
    assert scipy_solvers.solve_trust_constr(hs071, maxit=5).x == pytest.approx(dense.x)


def test_slsqp_is_kept_from_more_equalities_than_variables(write_nl):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=2)
    model.powers = pyo.Constraint(range(2, 21), rule=lambda model, k: model.x**k == 1)
    answer = scipy_solvers.solve_slsqp(read_nl(write_nl(model)))
    assert (answer.status, answer.evaluations, answer.x.tolist()) == (Status.STALLED, 0, [2])


def test_a_point_is_evaluated_once_even_in_a_reused_array(hs071):
    evaluator, x = Evaluator(hs071), np.ones(4)
    assert evaluator.values(x)[0] == evaluator.values(x.copy())[0] == 4
    x[:] = 2
    assert evaluator.values(x)[0] == 26
    assert evaluator.evaluations == 2


def test_ipopt_is_casadis_and_takes_the_steps_of_cyipopts(hs071, monkeypatch):
    cyipopt = pytest.importorskip("cyipopt")
    pytest.importorskip("casadi")
    from nlsolver.batch.solvers.baselines import ipopt

    assert ipopt.VERSION.endswith("in CasADi")
    quick = ipopt.solve_ipopt(hs071)
    monkeypatch.setattr(ipopt, "IpoptProblem", cyipopt.Problem)
    slow = ipopt.solve_ipopt(hs071)
    assert (quick.iterations, quick.evaluations) == (slow.iterations, slow.evaluations)
    assert np.append(quick.x, quick.multipliers) == pytest.approx(np.append(slow.x, slow.multipliers))


def test_an_exception_in_a_function_that_ipopt_calls_is_raised(hs071):
    ipopt = pytest.importorskip("nlsolver.batch.solvers.baselines.ipopt", exc_type=ImportError)
    hs071.hessian = lambda *arguments: 1 / 0
    with pytest.raises(ZeroDivisionError):
        ipopt.solve_ipopt(hs071)


def test_pounce_is_timed_by_its_own_clock(tmp_path):
    solver = Scripted(tmp_path)
    solver.path.write_text(solver.path.read_text() + "echo 'Total seconds in POUNCE      = 12.345'\n")
    runner = find_solver(Request(str(solver.path)))
    assert runner.solve(str(write_model(tmp_path / "model.nl")), 60).row.seconds == 12.345
