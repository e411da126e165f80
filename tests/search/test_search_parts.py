"""Each method's own parts and options, by what its paper says of them."""

import csv
import math
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import stats

import nlsolver
from nlsolver import Status
from nlsolver.core.run import Run
from nlsolver.core.scales import Scales
from nlsolver.search.box import Box
from nlsolver.search.filled_function import filled_function, filled_gradient, search_direction
from nlsolver.search.globalm import Clusters, critical_distance
from nlsolver.search.icrsfilter import violation_norms
from nlsolver.search.lgds import ExactPenalty, LgdsOptions, step_length
from nlsolver.search.minima import MOST_KEPT, Minima
from nlsolver.search.penalty import L1Penalty
from nlsolver.search.points import Point
from nlsolver.search.samplers import SAMPLERS
from nlsolver.search.search import Search


@pytest.fixture(scope="module")
def papers(root):
    return root / "ampl_models" / "papers"


@pytest.fixture(scope="module")
def best(papers):
    with (papers / "reference.csv").open() as table:
        return {row["name"]: float(row["best"]) for row in csv.DictReader(table)}


@pytest.fixture(scope="module")
def solve(papers):
    return lambda name, method, **options: nlsolver.solve(papers / f"{name}.nl", method, **options)


def point(x, objective, residuals=(), multipliers=None):
    residuals = np.array(residuals, dtype=float)
    return Point(np.array(x, dtype=float), objective, residuals, np.abs(residuals).max(initial=0.0), multipliers)


def differences(function, x, h=1e-6):
    return np.array([function(x + step) - function(x - step) for step in h * np.eye(len(x))]) / (2 * h)


def test_the_nl_files_are_those_that_the_statements_give(root, papers, tmp_path):
    subprocess.run([sys.executable, "-m", "ampl_models.papers", tmp_path], cwd=root, check=True)
    assert (tmp_path / "reference.csv").read_text() == (papers / "reference.csv").read_text()
    assert {path.name for path in tmp_path.glob("*.nl")} == {path.name for path in papers.glob("*.nl")}
    for path in tmp_path.glob("*.nl"):
        fresh, stored = nlsolver.read_nl(path), nlsolver.read_nl(papers / path.name)
        assert np.hstack(fresh.values(fresh.start.x)) == pytest.approx(np.hstack(stored.values(stored.start.x)))


def test_filterglobal_reaches_each_published_optimum_and_nothing_lower(papers, best, solve):
    for name, optimum in best.items():
        if nlsolver.read_nl(papers / f"{name}.nl").n <= 13:
            result = solve(name, "filterglobal", effort=0.5 if name.startswith(("a4", "g13")) else 0.12)
            assert (name, result.status) == (name, Status.SOLVED)
            assert (name, result.objective) == (name, pytest.approx(optimum, rel=2e-6, abs=2e-6))


def test_minima_are_distinct_sorted_and_bounded():
    minima = Minima(Scales(np.ones(2), np.ones(0), 1e4, 2))
    minima.add(point([0, 0], 1.0))
    minima.add(verified := point([1e-5, 0], 1.0 + 1e-9, multipliers=np.zeros(0)))
    minima.add(point([0, 1e-5], 1.0 - 1e-9))
    assert minima.found == 1
    assert minima.points[0] is verified
    for k in range(1, 2 * MOST_KEPT):
        minima.add(point([k, k], -float(k)))
    assert [known.objective for known in minima.points] == list(range(1 - 2 * MOST_KEPT, 1 - MOST_KEPT))


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_samplers_follow_their_distributions(sampler, papers):
    box = Box(nlsolver.read_nl(papers / "a10.nl"), 1, 1.0)  # the unit cube
    drawn = SAMPLERS[sampler](np.random.default_rng(0), box, np.full(3, 0.1), 0.2, 3000).ravel()
    assert 0 <= drawn.min() <= drawn.max() <= 1
    assert (drawn == 0).mean() == pytest.approx(stats.norm.cdf(-0.5) if sampler == "projection" else 0, abs=0.015)
    assert stats.kstest(drawn[drawn > 0], stats.truncnorm(-0.5, 4.5, 0.1, 0.2).cdf).pvalue > 0.01


@pytest.mark.parametrize(("norm", "expected"), [("1", 10), ("2", 30), ("inf", 6)])
def test_violation_norms(norm, expected):
    assert violation_norms(np.array([[1.0, -2, 3, -4]]), np.array([True, True, False, False]), norm) == [expected]


@pytest.mark.parametrize(
    "options",
    [{"sampler": "projection"}, {"sampler": "rejection", "k3": 1.1}, {"norm": 2}, {"norm": "inf"}, {"batch": 1}],
)
def test_icrsfilter_variants_come_near_an_optimum_by_sampling_alone(options, solve, best):
    result = solve("g04", "icrsfilter", polish=0, xtol=0.01, **options)
    assert result.status is Status.FEASIBLE
    assert result.objective == pytest.approx(best["g04"], rel=1e-2)


def test_icrsfilter_starts_filterir_from_each_filter_point(solve):
    whole = solve("g11", "icrsfilter").statistics
    assert whole["local_solves"] >= whole["filter_size"] > 50
    assert solve("g11", "icrsfilter", max_filter=5).statistics["filter_size"] <= 5
    assert solve("g11", "icrsfilter", max_local=3).statistics["local_solves"] == 3
    assert solve("a8", "icrsfilter").statistics["filter_size"] == 1  # plain ICRS


def test_the_critical_distance_holds_a_sample_point_with_chance_one_minus_alpha():
    share_of_cube = critical_distance(3, 100, 0.01) ** 3
    assert (1 - share_of_cube) ** 99 == pytest.approx(0.01)


def test_a_point_joins_a_near_member_that_is_better_in_objective_or_violation(papers):
    clusters = Clusters(Box(nlsolver.read_nl(papers / "g11.nl"), 1, 1.0))
    clusters.add(point([0, 0], 1.0, [0.5]))
    assert clusters.links(point([0.05, 0.01], 2.0, [0.1]), 0.1)
    assert clusters.links(point([0.05, 0.01], 0.0, [-0.9]), 0.1)
    assert not clusters.links(point([0.05, 0.01], 0.0, [0.1]), 0.1)
    assert not clusters.links(point([0.15, 0.01], 2.0, [0.9]), 0.1)


def test_penalty_weights_rise_above_the_multipliers_and_never_fall():
    penalty = L1Penalty(2, 1.0)
    penalty.raise_above(np.array([-10.0, 0.1]))
    assert penalty.at(point([0], 5.0, [-1, 2])) == pytest.approx(5 + 11 + 2)


@pytest.mark.parametrize(("rule", "value"), [("max_minima", 3), ("max_local", 4), ("patience", 1)])
def test_globalm_stopping_rules(rule, value, solve):
    result = solve("b5", "globalm", **{"max_minima": 500, rule: value})
    assert (result.status, result.statistics["stopped_by"]) == (Status.SOLVED, rule)
    counted = {"max_minima": len(result.minima), "max_local": result.statistics["local_searches"]}
    assert counted.get(rule, value) == value


def test_clustering_spares_local_searches_that_plain_multistart_makes(solve):
    clustered, plain = (solve("a8", "globalm", nsampl=30, multistart=flag) for flag in (0, 1))
    assert plain.statistics["local_searches"] == 30 * plain.iterations > 5 * clustered.statistics["local_searches"]
    assert len(plain.minima) == 6
    assert clustered.objective == pytest.approx(plain.objective)


@pytest.mark.parametrize("local", ["unirandi", "filterunirandi"])
def test_globalm_without_derivatives(local, solve, best):
    result = solve("g08", "globalm", local=local, polish=0, max_local=8)
    assert (result.status, result.gradient_evaluations) == (Status.FEASIBLE, 0)
    assert result.objective == pytest.approx(best["g08"], abs=1e-5)


def test_filterunirandi_ends_on_an_equality_to_within_feastol(solve):
    result = solve("example3", "filterunirandi")
    assert (result.status, result.gradient_evaluations) == (Status.FEASIBLE, 0)
    assert result.objective == pytest.approx(944.215652, rel=2e-3)


def test_the_filled_function_peaks_at_the_minimum_and_has_the_stated_gradient():
    slope, x = np.array([1.0, -2.0]), np.array([0.3, 0.7])
    assert filled_function(x, 3.0, 10) == pytest.approx(filled_function(0 * x, 0.0, 10) - x @ x)
    expected = differences(lambda y: filled_function(y, slope @ y, 10), x)
    assert filled_gradient(x, slope @ x, 10, slope) == pytest.approx(expected)


def test_the_filled_search_direction_always_lowers_p_and_lowers_f_unless_they_conflict():
    for of_f, of_p in np.random.default_rng(0).normal(size=(300, 2, 2)):
        direction = search_direction(of_f, of_p)
        assert direction @ of_p < 0
        assert direction @ of_f < 0 or of_f @ of_p < 0


@pytest.mark.parametrize("name", ["problem2_n5", "problem3", "problem4", "example1"])
def test_filledfilter_on_bounds_systems_and_constraints(name, solve, best):
    result = solve(name, "filledfilter")
    assert result.status is Status.SOLVED
    assert result.objective == pytest.approx(best[name], abs=1e-6)


def test_filledfilter_finds_a_root_beyond_a_minimum_of_the_residual(write_nl):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-10, 10), initialize=-9)
    model.c = pyo.Constraint(expr=model.x * pyo.sin(model.x) + model.x == 15)
    result = nlsolver.solve(write_nl(model), "filledfilter")
    assert result.status is Status.SOLVED
    assert result.x[0] * math.sin(result.x[0]) + result.x[0] == pytest.approx(15)


def test_the_exact_penalty_and_its_gradient(papers):
    options = LgdsOptions()
    search = Search(nlsolver.read_nl(papers / "example3.nl"), options, Run())
    penalty, z = ExactPenalty(search, options, 10), np.array([1.0, 2.0, 2.0, 0.5])

    def at(z):
        return penalty.at(search.evaluate(z[:3].copy()), z[3])

    assert at(z).value == pytest.approx(983 + (16**2 + 1**2 + 9**2) / 0.25 + 10 * 0.25)
    assert penalty.gradient(at(z)) == pytest.approx(differences(lambda z: at(z).value, z))


def test_the_diffusion_step_is_equation_15():
    options = LgdsOptions({"generations": 30, "accuracy": 4})
    assert [step_length(k, options) for k in (0, 10, 30)] == pytest.approx(1 / (1 + np.exp([-2.5, 0, 5])))


def test_lgds_alone_comes_near_a_constrained_optimum(solve, best):
    result = solve("example2", "lgds", polish=0, patience=3)
    assert result.statistics["local_solves"] == 0
    assert result.objective == pytest.approx(best["example2"], abs=0.02)


def test_gds_alone_takes_q1_plus_q2_points_a_generation(solve):
    result = solve("a8", "lgds", local="none", polish=0, rounds=1, q1=7, q2=2)
    assert result.evaluations == 2 + 11 * 9  # the start is evaluated by the search and by the method


def test_lrgds_skips_diffusions(solve):
    assert solve("a8", "lrgds", r0=1, polish=0).evaluations < 200 < solve("a8", "lrgds", r0=0, polish=0).evaluations


@pytest.fixture
def no_proof(monkeypatch):
    monkeypatch.setattr("nlsolver.tree.filterglobal._GlobalSolve._bound_if_convex", lambda _: False)
    monkeypatch.setattr("nlsolver.tree.bounds.proof.Proof.is_over", lambda *_: True)


def test_filterglobal_waits_longer_where_it_sees_more_minima(solve, no_proof):
    bowl, ripples = (solve(name, "filterglobal", effort=0.2) for name in ("a1_n2", "b5"))
    assert bowl.statistics["stopped_by"] == ripples.statistics["stopped_by"] == "patience"
    assert (bowl.iterations, len(bowl.minima)) == (0.2 * (50 + 25), 1)
    assert ripples.iterations > 100


def test_filterglobal_ends_a_large_model_on_its_budget_of_work(write_nl, monkeypatch):
    monkeypatch.setattr("nlsolver.search.filterglobal.MOST_WORK", 1000)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3000), bounds=(-5, 5), initialize=3)
    model.f = pyo.Objective(expr=sum(x**2 - 10 * pyo.cos(3 * x) for x in model.x.values()))
    result = nlsolver.solve(write_nl(model), "filterglobal")
    assert (result.status, result.statistics["stopped_by"]) == (Status.SOLVED, "work")
    assert "higher effort" in result.message
    assert result.iterations < 20


def test_the_backstop_on_time_is_no_limit_status_and_spares_the_first_solve(solve, monkeypatch, no_proof):
    monkeypatch.setattr("nlsolver.search.filterglobal.MOST_SECONDS", 0.0)
    result = solve("g07", "filterglobal")
    assert (result.status, result.statistics["stopped_by"], result.iterations) == (Status.SOLVED, "time", 1)
