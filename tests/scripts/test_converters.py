"""GAMS models, NIST's regressions and power flow cases, read into Pyomo."""

import cmath
import math

import pyomo.environ as pyo
import pytest
from sets_support import CASE, GAMS, REGRESSION

import nlsolver.plugins.pyomo  # noqa: F401
from nlsolver import ModelError, read_nl, solve
from scripts.sets.gams import read_gams
from scripts.sets.lists import Entry
from scripts.sets.nist import certified_objective, read_regression
from scripts.sets.power_flow import read_case
from scripts.sets.writing import write_model


def test_a_gams_model_loses_its_objective_variable_and_its_one_variable_rows():
    model = read_gams(GAMS)
    x = [model.x[f"x{k}"] for k in (1, 2, 3, 4)]
    assert [each.bounds for each in x] == [(0, None), (-2, 7), (4, 4), (None, 0)]
    assert [each.value for each in x] == [3, 0, 4, 0]
    assert [(row.lb, row.ub) for row in model.rows.values()] == [(-1, None)]
    x[1].value = 2
    assert model.objective.sense == pyo.maximize
    assert pyo.value(model.objective) == pytest.approx((6 + 4 + 8 - 2 + 0.15) / 2)


@pytest.mark.parametrize(
    ("old", "new"),
    [("2*objvar", "objvar*x1"), ("=E= 6", "=L= 6"), ("x1.l = 3", "objvar.up = 9"), ("x1*x2", "objvar*x2")],
)
def test_an_objective_variable_that_cannot_go_stays(old, new):
    model = read_gams(GAMS.replace(old, new))
    assert model.objective.expr is model.x["objvar"] and len(model.rows) == 2


@pytest.mark.parametrize(("text", "value"), [("-x1**2", -9), ("2**x1**2", 64), ("x1*-2 - -x1", -3), ("12/x1*2", 8)])
def test_gams_precedence(text, value):
    model = read_gams(f"Variables x1,z; e1.. z - ({text}) =E= 0; x1.l = 3; Solve m using NLP minimizing z;")
    assert pyo.value(model.objective) == pytest.approx(value)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Negative", "SOS1", "not supported: sos1"),
        ("/ all /", "/ e1, e2.y, e3 /", "paired with y"),
        ("x1*x2", "erf(x1)", "equation e2: erf is not"),
        ("x1*x2", "(x1*x2", r"equation e2: expected \)"),
        ("x1*x2", "-5", "equation e2 has no variable"),
        ("maximizing objvar", "maximizing y", "no solve statement"),
    ],
)
def test_a_gams_file_that_cannot_be_read(old, new, cause):
    with pytest.raises(ModelError, match=cause):
        read_gams(GAMS.replace(old, new))


def written(text, folder):
    write_model(Entry("model", "model.gms", "", None), text.encode(), folder)
    return read_nl(folder / "model.nl")


def test_integers_keep_the_bounds_that_gams_gave_them(tmp_path):
    problem = written(
        """Variables b1,i2,x3,z; Binary Variables b1; Integer Variables i2;
        e1.. z - sqr(b1 - 0.7) - sqr(i2 - 500) - sqr(x3 - 0.5) =E= 0; i2.prior = 2; m.prioropt = 1;
        Solve m using %MINLP% minimizing z;""",
        tmp_path,
    )
    assert sorted(solve(problem).x) == pytest.approx([0.5, 1, 100])


@pytest.mark.parametrize(
    ("bounds", "relation", "y"),
    [("", "E", 5), ("y.lo = 6;", "G", 6), ("y.up = 2;", "L", 2), ("y.lo = 0; y.up = 4;", "N", 4)],
)
def test_a_paired_equation_holds_unless_its_variable_is_at_a_bound(tmp_path, bounds, relation, y):
    problem = written(
        f"""Variables x,y,z; e1.. z - sqr(x - 1) - y =E= 0; e2.. 2*y ={relation}= 10; {bounds}
        Model m / e1, e2.y /; Solve m using MPEC minimizing z;""",
        tmp_path,
    )
    assert bool(problem.discrete) == bool(bounds)
    assert solve(problem).objective == pytest.approx(y, abs=1e-6)


def test_a_regression_from_each_start():
    first, second = (read_regression(REGRESSION, start) for start in (1, 2))
    assert [[b.value for b in model.b.values()] for model in (first, second)] == [[1, 0], [3, -0.5]]
    assert pyo.value(first.objective) == pytest.approx(3 * 1.0**2)
    assert pyo.value(second.objective) == pytest.approx(sum(9 * math.exp(x) for x in range(3)))
    assert certified_objective(REGRESSION) == 2.5e-20
    with pytest.raises(ModelError, match="no formula"):
        read_regression(REGRESSION.replace("+  e", ""), 1)


def test_a_power_flow_obeys_the_circuits_laws():
    model = read_case(CASE)
    assert pyo.SolverFactory("filterir").solve(model).solver.termination_condition == "optimal"
    first, second = (cmath.rect(model.voltage[k].value, model.angle[k].value) for k in (1, 2))
    inner = first / cmath.rect(0.98, math.radians(3))  # behind the transformer
    current = (inner - second) / (0.02 + 0.1j)
    delivered = second * (current - 0.02j * second).conjugate()
    assert delivered == pytest.approx(0.5 + 0.2j + (0.01 - 0.05j) * abs(second) ** 2)
    megawatts = 100 * (inner * (current + 0.02j * inner).conjugate()).real
    assert pyo.value(model.cost) == pytest.approx(0.1 * megawatts**2 + 20 * megawatts + 7)
    with pytest.raises(ModelError, match=r"no mpc\.branch"):
        read_case(CASE.replace("mpc.branch", "lines"))
