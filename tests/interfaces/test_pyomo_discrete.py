"""Pyomo's disjunctions, complementarity and piecewise functions, through both of its interfaces."""

import runpy

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import nlsolver.plugins.pyomo  # noqa: F401


@pytest.fixture(params=["legacy", "contrib"])
def solve(request):
    def run(model):
        results = (pyo.SolverFactory if request.param == "legacy" else SolverFactory)("filterir").solve(model)
        assert pyo.check_optimal_termination(results)

    return run


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_disjunction(solve, transformation):
    model = pyo.ConcreteModel()
    model.x, model.y = x, y = pyo.Var(bounds=(-5, 8)), pyo.Var(bounds=(-5, 8))
    model.cost = pyo.Objective(expr=(x - 3) ** 2 + y**2)
    model.disc = Disjunction(expr=[[x**2 + y**2 <= 1], [(x - 3) ** 2 + (y - 2.5) ** 2 <= 1]])
    pyo.TransformationFactory(transformation).apply_to(model)
    solve(model)
    assert (x.value, y.value) == pytest.approx((3, 1.5), abs=1e-3)


@pytest.mark.parametrize("representation", ["SOS2", "INC", "LOG"])
def test_a_piecewise_function(solve, representation):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 4)), pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 3, 4], f_rule=[0, 3, 1, 4, 0], pw_constr_type="EQ", pw_repn=representation
    )
    model.cost = pyo.Objective(expr=model.y + (model.x - 1.9) ** 2)
    solve(model)
    assert (model.x.value, model.y.value) == pytest.approx((2, 1))


def test_complementarity(solve):
    model = pyo.ConcreteModel()
    model.x, model.y = x, y = pyo.Var(), pyo.Var()
    model.cost = pyo.Objective(expr=(x - 1) ** 2 + (y - 2) ** 2)
    model.pair = Complementarity(expr=complements(x >= 0, y >= 0))
    for _ in range(2):
        solve(model)
        assert (x.value, y.value) == pytest.approx((0, 2))


def test_the_bound_reaches_the_user(root):
    model = runpy.run_path(str(root / "ampl_models" / "discrete" / "plants.py"))["build"]()
    assert SolverFactory("filterir").solve(model).objective_bound == pytest.approx(411.4286, rel=2e-4)
    model.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("filterir").solve(model)
    assert model.bestbound[model.cost] == pytest.approx(411.4286, rel=2e-4)
