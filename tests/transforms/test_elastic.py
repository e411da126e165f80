"""The problem of least squared violation, by its maps, its derivatives and its answer."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from local_models import build, hs071

from nlsolver import read_nl, solve
from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome, Status
from nlsolver.transforms.elastic import ElasticProblem
from nlsolver.verify.measures import measure

X = np.array([1.5, 2.0, 2.5, 3.0])  # violates both rows of hs071


@pytest.fixture
def elastic(write_nl):
    return ElasticProblem(read_nl(write_nl(hs071())), 2.0)


def dense(pattern, entries, shape):
    positions = list(zip(*pattern, strict=True))
    assert positions == sorted(set(positions))
    matrix = np.zeros(shape)
    matrix[pattern] = entries
    return matrix


def differences(function, x, step=1e-6):
    return np.transpose([(function(x + move) - function(x - move)) / (2 * step) for move in step * np.eye(len(x))])


def test_points_map_both_ways_and_a_start_loses_its_multipliers(elastic):
    start = elastic.start_in(Start(X, np.ones(2), np.ones(4)))
    assert start.x.tolist() == [*X, 0, 0] and start[1:] == (None, None)
    outcome = elastic.outcome_out(Outcome(Status.SOLVED, start.x, np.array([3.0, 4.0])))
    assert outcome.x.tolist() == X.tolist() and outcome.multipliers.tolist() == [1.5, 2]
    assert not np.shares_memory(outcome.x, start.x)
    assert elastic.variable_name(5) == f"the violation of {elastic.original.row_name(1)}"


def test_the_shortest_elastics_bring_each_row_to_its_limit(elastic):
    r = elastic.elastics_for(elastic.original.values(X)[1])
    assert r == pytest.approx([(22.5 - 25) / 2, (21.5 - 40) / 2])
    objective, rows = elastic.values(np.concatenate((X, r)))
    assert objective == pytest.approx(r @ r / 2) and rows == pytest.approx([25 / 2, 40 / 2])
    assert elastic.elastics_for(np.array([30.0, 40.0])).tolist() == [0, 0]


def test_derivatives_agree_with_differences(elastic):
    def first(x):
        gradient, entries = elastic.derivatives(x)
        return np.vstack((gradient, dense(elastic.jacobian_pattern(), entries, (2, 6))))

    x, weights = np.array([*X, 0.3, -0.7]), np.array([1.5, -2.0, 0.25])
    assert first(x) == pytest.approx(differences(lambda x: np.hstack(elastic.values(x)), x), abs=1e-6)
    hessian = dense(elastic.hessian_pattern(), elastic.hessian(x, weights[0], weights[1:]), (6, 6))
    assert hessian == pytest.approx(np.tril(differences(lambda x: weights @ first(x), x)), abs=1e-6)


def test_its_answer_is_the_least_violation_in_the_rows_units(write_nl):
    model = build([5.0], lambda x: x, lambda x: [x >= 1, x <= 0], maximise=True)
    elastic = ElasticProblem(read_nl(write_nl(model)), 2.0)
    result = solve(elastic)  # the least of ((1 - x)^2 + x^2) / 8
    assert result.success and elastic.point_out(result.x) == pytest.approx([0.5])
    assert result.objective == pytest.approx(1 / 16)
    assert measure(elastic, result.x, elastic.multipliers_at(result.x)).optimality < 1e-6


def test_it_is_undefined_where_the_originals_objective_is(write_nl):
    elastic = ElasticProblem(read_nl(write_nl(build([1.0], pyo.log, lambda x: [x**2 >= 4]))), 1.0)
    x = elastic.point_in(np.array([-1.0]))
    assert math.isnan(elastic.values(x)[0]) and "log" in elastic.explain_undefined(x)
