"""The presolve, on random LPs and QPs that are full of what it removes."""

import numpy as np
import pytest
from local_models import build
from scipy.optimize import linprog

import nlsolver
from nlsolver.core.options import LocalOptions
from nlsolver.core.result import Status
from nlsolver.core.run import Run
from nlsolver.local.filterir import filterir
from nlsolver.solving import pipeline, presolve
from nlsolver.verify.measures import measure

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the pipeline silences these for its engines


def planted(seed, curved=False, n=24):
    """Rows of every kind that a rule takes, which all hold at one point with many variables on their bounds."""
    rng = np.random.default_rng(seed)
    lower = rng.integers(-3, 3, n).astype(float)
    upper = lower + rng.integers(0, 6, n)
    x = np.choose(rng.integers(3, size=n), [lower, upper, (lower + upper) / 2])
    matrix, limits = [], []
    for size in rng.choice([1, 2, 3, 6], 16, p=[0.2, 0.35, 0.2, 0.25]):
        row, used = np.zeros(n), rng.choice(n, size, replace=False)
        row[used] = rng.choice([-4, -1, -0.5, 1, 2, 3], size)
        if rng.random() < 0.2:  # at its least
            row[used] = np.abs(row[used]) * np.where(x == lower, 1, -1)[used]
        gaps = [(0, 0), (np.inf, 0), (0, np.inf), (1, 2), (np.inf, 99)][rng.choice(5, p=[0.4, 0.2, 0.2, 0.1, 0.1])]
        matrix.append(row)
        limits.append((row @ x - gaps[0], row @ x + gaps[1]))
    costs, matrix, limits = rng.normal(size=n), np.array(matrix), np.array(limits)

    def rows(*z):
        sums = [sum(float(row[j]) * z[j] for j in np.flatnonzero(row)) for row in matrix]
        return [(low, each, high) for each, (low, high) in zip(sums, limits.tolist(), strict=True)]

    def objective(*z):
        return sum(float(c) * each for c, each in zip(costs, z, strict=True)) + int(curved) * sum(e * e for e in z[:8])

    bounds = list(zip(lower.tolist(), upper.tolist(), strict=True))
    sides = np.append(limits[:, 1], -limits[:, 0])
    best = linprog(costs, np.vstack((matrix, -matrix))[sides < np.inf], sides[sides < np.inf], bounds=bounds).fun
    return build([0.0] * n, objective, rows, bounds), best


@pytest.mark.parametrize("curved", [False, True])
def test_the_answer_and_its_multipliers_come_back(write_nl, curved, monkeypatch):
    used = set()
    watched = [lambda model, rule=rule: rule(model) and not used.add(rule) for rule in presolve.RULES]
    monkeypatch.setattr(presolve, "RULES", watched)
    for seed in range(40):
        model, best = planted(seed, curved)
        problem = nlsolver.read_nl(write_nl(model))
        reduced = presolve.presolved(problem)
        back = reduced.outcome_out(filterir(reduced, LocalOptions(), Run()))
        found = measure(problem, back.x, back.multipliers)
        assert back.status is Status.SOLVED and found.violation < 1e-7 and found.optimality < 1e-6, seed
        assert found.objective == pytest.approx(nlsolver.solve(problem).objective if curved else best, abs=1e-5)
        assert {reduced.row_name(k) for k in range(reduced.m)} < {problem.row_name(k) for k in range(problem.m)}
    assert len(used) == len(watched)


@pytest.fixture
def solve(monkeypatch, write_nl, capsys):
    monkeypatch.setattr(pipeline, "LEAST_PRESOLVED", 0)

    def run(objective, rows, bounds):
        result = nlsolver.solve(write_nl(build([0.0] * len(bounds), objective, rows, bounds)), outlev=1)
        return result, capsys.readouterr().out

    return run


def test_the_duals_of_removed_rows_are_the_users(solve):
    result, log = solve(
        lambda a, b, c: 3 * a + b + c * c,
        lambda a, b, c: [2 * a >= 3, b == 2 * a + 1, a + b + c >= 6],
        [(0, None), (None, None), (None, None)],
    )
    assert "Presolve leaves 2 variables and 1 constraint." in log and "whole model" not in log
    assert result.objective == pytest.approx(8.75)  # at (1.5, 4, 0.5)
    assert result.duals == pytest.approx([1, 0, 1], abs=1e-6)


@pytest.mark.parametrize("least", [1.5, 9], ids=["after the presolve", "in it"])
def test_infeasibility_is_proved_for_the_whole_model(solve, least):
    result, _ = solve(
        lambda a, b, c, d: a + b + c + d,
        lambda a, b, c, d: [a >= least, b == 2 * a, b + c + d <= 4, c + d - a >= 0],
        [(0, 5)] * 4,
    )
    assert (result.status, result.proved) == ("infeasible", True)


def test_an_unbounded_model_stays_unbounded(solve):
    result, log = solve(lambda a, b, c: c - b, lambda a, b, c: [b == 2 * a + 1, a + b + c >= 3], [(0, None)] * 3)
    assert result.status == "unbounded" and "Presolve" in log


def test_a_wrong_reduction_costs_only_a_second_solve(solve, monkeypatch):
    monkeypatch.setattr(presolve, "RULES", [lambda model: model.remove_rows(np.flatnonzero(model.is_kept))])
    result, log = solve(lambda a, b: a * a + b * b, lambda a, b: [a + b >= 2], [(0, 5)] * 2)
    assert (result.status, result.objective) == ("solved", pytest.approx(2)) and "whole model" in log
