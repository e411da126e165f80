"""What every search promises, whichever method it is."""

import json
import math
import time
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest

import nlsolver
from nlsolver import Status
from nlsolver.core.problem import Pattern, Problem, Start
from nlsolver.core.run import Progress, Run
from nlsolver.solving import pipeline
from nlsolver.solving.methods import METHODS, find_method

SEARCHES = [name for name in METHODS if name != "filterir"]
GLOBAL = [name for name in SEARCHES if name != "filterunirandi"]
every_search = pytest.mark.parametrize("method", SEARCHES)
every_global_search = pytest.mark.parametrize("method", GLOBAL)
# These stop each method sooner than its defaults do, which the small models here allow.
SOONER = {
    "filterglobal": {"effort": 0.1},
    "icrsfilter": {"max_local": 10},
    "filledfilter": {"rho_max": 100},
    "lgds": {"patience": 5, "sigma_max": 100},
    "lrgds": {"patience": 8, "sigma_max": 100},
}


def solve(problem, method, **options):
    return nlsolver.solve(problem, method, **SOONER.get(method, {}), **options)


@pytest.fixture
def paper(root):
    return lambda name: root / "ampl_models" / "papers" / f"{name}.nl"


class BlackBox(Problem):
    """A function of two variables in [-3, 3], with differences for derivatives. It records every point."""

    def __init__(self, function, start=(2.0, 2.0)):
        super().__init__(Start(np.array(start)), np.full(2, -3.0), np.full(2, 3.0), np.zeros(0), np.zeros(0))
        self.function = function
        self.points = []
        self.derivative_calls = 0

    def values(self, x):
        self.points.append(x.copy())
        return self.function(*x), np.zeros(0)

    def derivatives(self, x):
        self.derivative_calls += 1
        steps = 1e-6 * np.eye(2)
        return np.array([self.function(*(x + h)) - self.function(*(x - h)) for h in steps]) / 2e-6, np.zeros(0)

    def jacobian_pattern(self):
        return Pattern(np.zeros(0, np.int32), np.zeros(0, np.int32))


def bowl(x, y):
    return (x - 1) ** 2 + (y + 0.5) ** 2


def one_variable(objective, constraint=None, bounds=(None, None), start=0.0, sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=bounds, initialize=start)
    model.f = pyo.Objective(expr=objective(model.x), sense=sense)
    if constraint:
        model.c = pyo.Constraint(expr=constraint(model.x))
    return model


def test_every_method_of_the_papers_is_listed():
    assert set(SEARCHES) == {"filterglobal", "icrsfilter", "globalm", "filterunirandi", "filledfilter", "lgds", "lrgds"}


@every_global_search
def test_leaves_the_local_minimum_in_which_filterir_ends(method, paper):
    assert nlsolver.solve(paper("problem1")).objective > -1
    result = solve(paper("problem1"), method)
    assert (result.status, result.code) == (Status.SOLVED, 0)
    assert result.objective == pytest.approx(-1.03162845)
    assert ("Proved within the gap" if method == "filterglobal" else "optimality is not proved") in result.message


@every_search
def test_polished_answer_is_feasible_and_has_duals(method, paper):
    result = solve(paper("example2"), method, polish=1)
    assert result.status is Status.SOLVED
    assert result.objective == pytest.approx(-44.233837, abs=1e-5)
    assert result.duals == pytest.approx(nlsolver.solve(paper("example2")).duals, abs=1e-4)
    assert np.abs(result.duals).max() > 1


@every_global_search
def test_maximises_and_lists_minima_in_the_users_sense(method, write_nl):
    model = one_variable(lambda x: x - (x**2 - 4) ** 2, bounds=(-3, 3), start=-2, sense=pyo.maximize)
    result = solve(write_nl(model), method)
    assert result.x == pytest.approx([2.030547], abs=1e-5)
    assert result.objective == pytest.approx(2.015388, abs=1e-5)
    objectives = [minimum.objective for minimum in result.minima]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[0] == pytest.approx(result.objective)
    assert len(objectives) <= 2


@every_search
def test_the_seed_alone_decides_the_run(method, paper):
    def fingerprint(**options):
        result = solve(paper("a8" if method == "filterglobal" else "example1"), method, **options)  # a longer proof
        return result.x.tolist(), result.evaluations

    assert fingerprint() == fingerprint(threads=3)
    assert fingerprint() != fingerprint(seed=5)


@every_search
def test_says_when_it_assumed_a_box(method, write_nl):
    unprovable = one_variable(lambda x: (x - 30) ** 2 + (x * x) ** (x / 1e9), start=2)
    free = solve(write_nl(unprovable), method, box=2, polish=1)
    assert "a sampling box was assumed: x in [-2, 6]" in free.message
    assert free.x == pytest.approx([30], abs=1e-4)  # the box confines the samples, not the answer
    implied = solve(write_nl(one_variable(lambda x: (x - 1) ** 2, lambda x: x**2 <= 9)), method)
    assert "assumed" not in implied.message


@every_search
def test_undefined_points_are_rejected(method):
    problem = BlackBox(lambda x, y: bowl(x, y) if 0.5 < x < 1.5 else math.nan)
    result = solve(problem, method)
    assert result.x == pytest.approx([1, -0.5], abs=1e-3)
    assert np.abs(problem.points).max() <= 3


@every_search
def test_a_model_that_is_defined_nowhere_is_an_evaluation_error(method):
    assert solve(BlackBox(lambda x, y: math.nan), method).status is Status.UNDEFINED


@every_search
def test_an_exception_in_the_model_reaches_the_caller(method):
    def breaks(x, y):
        if len(problem.points) > 20:
            raise KeyError("mine")
        return bowl(x, y)

    problem = BlackBox(breaks)
    with pytest.raises(KeyError, match="mine"):
        solve(problem, method)


@every_search
def test_an_infeasible_answer_never_has_a_code_below_200(method, write_nl):
    model = one_variable(lambda x: x, lambda x: pyo.sin(x) * pyo.cos(x) >= 0.75, bounds=(-2, 2))
    result = solve(write_nl(model), method)
    status = Status.INFEASIBLE if method == "filterglobal" else Status.NO_FEASIBLE_POINT
    assert (result.status, result.feasible) == (status, False)
    assert result.violation == pytest.approx(0.25 / 0.75, abs=1e-3)


@every_search
def test_bound_tightening_proves_infeasibility(method, write_nl):
    result = solve(write_nl(one_variable(lambda x: x, lambda x: x**2 <= 1, bounds=(2, 3), start=2)), method)
    assert result.status is Status.INFEASIBLE
    assert "no point is feasible" in result.message


@every_search
def test_an_unbounded_model_is_called_so(method, write_nl):
    model = one_variable(lambda x: -(x**2), start=1.0)
    assert solve(write_nl(model), method, polish=1).status is Status.UNBOUNDED


@every_search
def test_a_huge_objective_within_bounds_is_not_called_unbounded(method, write_nl):
    result = solve(write_nl(one_variable(pyo.exp, bounds=(0, 100), sense=pyo.maximize)), method)
    assert result.code <= 100
    assert result.x == pytest.approx([100])


def test_contradictory_linear_rows_end_the_search_at_once(write_nl):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.f = pyo.Objective(expr=pyo.sin(model.x))
    model.above = pyo.Constraint(expr=model.x + model.y >= 2)
    model.below = pyo.Constraint(expr=model.x + model.y <= 1)
    result = nlsolver.solve(write_nl(model), "filterglobal")
    assert (result.status, result.statistics["local_solves"]) == (Status.INFEASIBLE, 1)


@every_search
def test_fixed_variables(method, write_nl):
    result = solve(write_nl(one_variable(lambda x: x**2, bounds=(2, 2))), method)
    assert (result.objective, result.feasible) == (4, True)


@pytest.mark.parametrize(("method", "options"), [("filterunirandi", {}), ("icrsfilter", {"polish": 0}),
    ("lgds", {"polish": 0, "local": "none"}), ("globalm", {"polish": 0, "local": "unirandi"})])  # fmt: skip
def test_without_the_polish_no_derivative_is_used_and_nothing_is_claimed(method, options):
    problem = BlackBox(bowl)
    result = solve(problem, method, **options)
    assert (result.status, result.code, problem.derivative_calls) == (Status.FEASIBLE, 100, 0)
    assert result.objective < 0.01


@every_search
def test_maxeval_returns_the_best_point_seen(method):
    problem = BlackBox(lambda x, y: bowl(x, y) + math.sin(9 * x * y))
    result = solve(problem, method, maxeval=60, polish=0)
    assert (result.status, result.code) == (Status.EVALUATION_LIMIT, 402)
    assert 55 <= result.evaluations <= 70  # a local solve finishes its iteration
    if not result.statistics["local_solves"]:
        assert result.evaluations == 60
        assert result.objective == min(problem.function(*x) for x in problem.points)


def test_part_of_maxeval_is_kept_for_the_polish(paper):
    result = nlsolver.solve(paper("g13"), "icrsfilter", maxeval=1000)
    assert (result.status, result.feasible) == (Status.EVALUATION_LIMIT, True)
    assert result.evaluations <= 1000
    assert result.optimality <= 1e-6


@every_search
def test_maxtime_cuts_a_slow_model_short(method):
    problem = BlackBox(lambda x, y: time.sleep(0.005) or bowl(x, y))
    assert solve(problem, method, maxtime=0.1).status is Status.TIME_LIMIT
    assert len(problem.points) < 45


@every_search
@pytest.mark.parametrize("limit", [{"maxit": 0}, {"maxit": 1}, {"maxtime": 0}, {"maxeval": 1}])
def test_the_smallest_limits_still_give_a_point(method, limit, paper):
    result = solve(paper("problem1"), method, **limit)
    assert 400 <= result.code < 450
    assert result.iterations <= limit.get("maxit", math.inf)


@every_search
def test_an_interrupt_returns_the_last_point_reported(method, paper):
    reports = []

    def observer(event):
        if isinstance(event, Progress):
            reports.append(event)
            if run.evaluations > 30:
                run.interrupt()

    run, chosen = Run(observers=[observer]), find_method(method)
    result = pipeline.solve(chosen, nlsolver.read_nl(paper("b5")), chosen.options_class()(), run)
    assert result.status is Status.INTERRUPTED
    assert result.objective == pytest.approx(reports[-1].objective)
    assert all(a.objective >= b.objective for a, b in pairwise(reports))


@every_search
def test_each_is_an_ampl_solver(method, command, paper, tmp_path):
    (tmp_path / "model.nl").write_bytes(paper("a8").read_bytes())
    report = tmp_path / "report.json"
    finished = command(method, tmp_path / "model", "-AMPL", env={f"{method}_options": f"seed=2 json={report}"})
    assert finished.returncode == 0
    code = 100 if method == "filterunirandi" else 0
    assert f"objno 0 {code}" in (tmp_path / "model.sol").read_text()
    assert json.loads(report.read_text())["minima"]
