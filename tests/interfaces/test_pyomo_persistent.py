"""Solving a changed Pyomo model again, and external functions in Python."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import nlsolver.plugins.pyomo
from nlsolver.interfaces.pyomo import contrib


def plant():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(range(3), initialize={0: 2.0, 1: 1.0, 2: 3.0}, mutable=True)
    m.x = pyo.Var(range(4), bounds=(-4, m.p[2]), initialize=0.5)
    m.x[3].fix(1)
    m.mode = pyo.Var()
    m.mode.fix(0)
    m.heat = pyo.Expression(expr=pyo.exp(m.x[0] / m.p[0]) + m.x[1] ** 2)
    m.cap = pyo.Constraint(expr=m.heat + m.x[3] <= 3 * m.p[1])
    m.band = pyo.Constraint(expr=(-m.p[1], m.x[0] - m.p[1] * m.x[2], m.p[1]))
    shape = pyo.atan(m.x[1]) / 9 + abs(m.x[0] + 9) / 9 + pyo.Expr_if(m.mode >= 1, m.x[2], -m.x[2])
    m.cost = pyo.Objective(expr=sum((m.x[k] - m.p[0] - k) ** 2 for k in range(4)) + m.heat + shape)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    return m


def maximise(m):
    m.cost.expr, m.cost.sense = -m.cost.expr, pyo.maximize


# Each change, and whether the compiled model survives it.
CHANGES = [
    (lambda m: m.p[0].set_value(3), True),
    (lambda m: m.p[1].set_value(1.5), True),
    (lambda m: m.p[2].set_value(1.2), True),
    (lambda m: m.mode.fix(2), True),
    (lambda m: m.x[3].fix(0.3), True),
    (lambda m: m.x[3].unfix(), True),
    (lambda m: m.x[1].setub(0.2), True),
    (lambda m: m.x[0].fix(0.1), True),
    (lambda m: m.heat.set_value(m.x[1] ** 2 + 3 * m.x[2] ** 2), False),
    (lambda m: m.band.deactivate(), False),
    (lambda m: m.add_component("extra", pyo.Constraint(expr=m.x[2] + m.x[3] == 1.5)), False),
    (lambda m: m.cap.set_value(m.x[3] ** 2 <= 1.1), False),
    (maximise, False),
    (lambda m: setattr(m.x[2], "domain", pyo.Integers), True),
]


@pytest.mark.parametrize("factory", [SolverFactory, pyo.SolverFactory])
def test_every_change_gives_a_fresh_solves_answer_and_nothing_is_written(factory, monkeypatch):
    kept, fresh, solver = plant(), plant(), factory("filterir_persistent")
    monkeypatch.setattr(contrib, "_write", None)
    solver.solve(kept)
    for change, survives in CHANGES:
        change(kept), change(fresh)
        before = solver._instance
        pyo.assert_optimal_termination(solver.solve(kept))
        pyo.SolverFactory("filterir").solve(fresh)
        assert (solver._instance is before) == survives
        assert [x.value for x in kept.x.values()] == pytest.approx([x.value for x in fresh.x.values()], abs=1e-5)
        assert kept.dual[kept.cap] == pytest.approx(fresh.dual[fresh.cap], abs=1e-4)


def test_failures_name_their_cause():
    m, solver = plant(), SolverFactory("filterir_persistent")
    m.p[1] = 0.1
    results = solver.solve(m, raise_exception_on_nonoptimal_result=False, load_solutions=False)
    assert "Infeasible" in results.termination_condition.name and "cap" in results.extra_info.solver_message
    m.x[3].fix(None)
    with pytest.raises(nlsolver.ModelError, match=r"x\[3\] is .* no value"):
        solver.solve(m)


def test_a_set_is_left_to_the_writer():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 5))
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    m.cost = pyo.Objective(expr=(m.x[1] - 1) ** 2 + (m.x[2] - 2) ** 2)
    assert SolverFactory("filterir_persistent").solve(m).incumbent_objective == pytest.approx(1)


def external(*callbacks, **keywords):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-5, 5), initialize=1), pyo.Var(initialize=1)
    m.f = pyo.ExternalFunction(*callbacks, **keywords)
    m.cost = pyo.Objective(expr=m.f(m.x, 3, m.y) + m.y**2)
    return m


def value(x, c, y):
    return (x - c) ** 2 + (x - y) ** 2


def gradient(args, fixed):
    x, c, y = args
    return [2 * (2 * x - c - y), 2 * (c - x), 2 * (y - x)]


def hessian(args, fixed):
    return [4, -2, 2, -2, 0, 2]


@pytest.mark.parametrize("factory", [SolverFactory, pyo.SolverFactory])
@pytest.mark.parametrize("callbacks", [(value, gradient, hessian), (value, gradient)])
def test_an_external_function_in_python(factory, callbacks):
    pyo.assert_optimal_termination(factory("filterir").solve(m := external(*callbacks)))
    assert (m.x.value, m.y.value) == pytest.approx((2, 1), abs=1e-6)


@pytest.mark.parametrize(
    ("callbacks", "cause"), [((value,), "gradient callback"), ((lambda *_: 1 / 0, gradient), "ZeroDivisionError")]
)
def test_an_external_function_that_fails_is_quoted(callbacks, cause):
    results = pyo.SolverFactory("filterir").solve(external(*callbacks), load_solutions=False)
    assert not pyo.check_optimal_termination(results) and cause in results.solver.message
