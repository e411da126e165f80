"""Pyomo's disjunctions, complementarity and piecewise functions, through both of its interfaces."""

import itertools
import random
import runpy

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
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


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_sets_that_share_members_or_have_fixed_ones(solve, level, seed):
    rng = random.Random(seed)
    gains, sets = [rng.randint(1, 9) for _ in range(7)], [rng.sample(range(7), 4) for _ in range(3)]
    fixed = {sets[0][1]: 0, sets[0][3]: 1} if seed else {}
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(7), bounds=(0, 1))
    model.sets = pyo.SOSConstraint(range(3), rule=lambda m, k: [m.x[j] for j in sets[k]], sos=level)
    model.gain = pyo.Objective(expr=sum(gains[j] * model.x[j] for j in range(7)), sense=pyo.maximize)
    for j, value in fixed.items():
        model.x[j].fix(value)
    components = list(model.component_map())

    def is_allowed(x):
        spans = ([k for k, j in enumerate(members) if x[j]] for members in sets)
        return all(not span or span[-1] - span[0] < level for span in spans) and all(x[j] == fixed[j] for j in fixed)

    most = max(np.dot(gains, x) for x in itertools.product((0, 1), repeat=7) if is_allowed(x))
    solve(model)
    assert pyo.value(model.gain) == pytest.approx(most) and is_allowed([each.value for each in model.x.values()])
    assert list(model.component_map()) == components
    assert all(model.x[j].fixed and model.x[j].bounds == (0, 1) for j in fixed)


def test_a_kernel_models_sets_may_share_members():
    model = pmo.block()
    model.x = pmo.variable_list(pmo.variable(lb=0, ub=1) for _ in range(4))
    model.x[3].fix(0)
    model.apart = pmo.sos_list(pmo.sos1([model.x[k], model.x[k + 1]]) for k in range(3))
    model.rent = pmo.objective(2 * model.x[0] + 3 * model.x[1] + 2 * model.x[2], sense=pmo.maximize)
    pyo.SolverFactory("filterir").solve(model)
    assert model.rent() == pytest.approx(4)


@pytest.mark.parametrize(
    ("row", "condition"), [(lambda x: x**2, "provenInfeasible"), (lambda x: x**4 - x * x, "locallyInfeasible")]
)
def test_only_a_proof_is_called_proven_infeasible(row, condition):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=0.1)
    model.row = pyo.Constraint(expr=row(model.x) <= -1)
    results = SolverFactory("filterir").solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition.name == condition


def test_pairs_are_solved_again_without_a_warning(solve, caplog):
    model = pyo.ConcreteModel()
    model.price, model.q = pyo.Param(initialize=3, mutable=True), pyo.Var()
    model.supply = Complementarity(expr=complements(model.q >= 0, model.q - model.price >= 0))
    for price in 3, -1, 5:
        model.price = price
        solve(model)
        assert model.q.value == pytest.approx(max(price, 0))
    assert not caplog.records


@pytest.mark.parametrize("gap", [{"rel_gap": 0.9}, {"abs_gap": 100}])
def test_pyomos_own_gaps(root, gap):
    model = runpy.run_path(str(root / "ampl_models" / "discrete" / "plants.py"))["build"]()
    results = SolverFactory("filterir").solve(model, **gap)
    assert 1 < results.incumbent_objective - results.objective_bound <= gap.get("abs_gap", 500)
