"""Views: the maps both ways, and a view solved like any other problem."""

import numpy as np
import pytest
from local_models import build

from nlsolver import Status, read_nl, solve
from nlsolver.core.options import LocalOptions
from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome
from nlsolver.core.run import Run
from nlsolver.local.filterir import filterir
from nlsolver.transforms.view import OtherBounds, View, within_implied_bounds
from nlsolver.verify.measures import measure


class Doubled(View):
    """The variables are twice the original's, and the rows four times."""

    def __init__(self, original):
        limits = 2 * original.lower, 2 * original.upper, 4 * original.row_lower, 4 * original.row_upper
        super().__init__(original, *limits)

    def point_in(self, x):
        return 2 * x

    def point_out(self, x):
        return x / 2

    def multipliers_in(self, multipliers):
        return multipliers / 4

    def multipliers_out(self, multipliers):
        return 4 * multipliers

    def bound_multipliers_in(self, multipliers):
        return multipliers / 2

    def values(self, x):
        objective, rows = self.original.values(x / 2)
        return objective, 4 * rows

    def derivatives(self, x):
        gradient, jacobian = self.original.derivatives(x / 2)
        return gradient / 2, 2 * jacobian

    def hessian(self, x, objective_weight, multipliers):
        return self.original.hessian(x / 2, objective_weight, 4 * multipliers) / 4


@pytest.fixture
def problem(write_nl):
    """The most is -2, at (1, 1), with a dual of 2."""
    bounds = [(0, 10)] * 2
    model = build([0.5, 0.25], lambda a, b: -((a - 2) ** 2) - (b - 2) ** 2, lambda a, b: [a + b <= 2], bounds, True)
    return read_nl(write_nl(model))


def test_a_start_goes_in_and_an_outcome_comes_back(problem):
    view = Doubled(problem)
    assert view.start.x == pytest.approx(2 * problem.start.x)
    start = view.start_in(Start(np.array([1.0, 3.0]), np.array([8.0]), np.array([2.0, -2.0])))
    assert [each.tolist() for each in start] == [[2, 6], [2], [1, -1]]
    outcome = view.outcome_out(Outcome(Status.STALLED, start.x, start.multipliers, ("A note.",)))
    assert (outcome.x.tolist(), outcome.multipliers.tolist()) == ([1, 3], [8])
    assert (outcome.status, outcome.notes) == (Status.STALLED, ("A note.",))


def test_absent_multipliers_stay_absent(problem):
    view = Doubled(problem)
    assert view.start_in(Start(np.ones(2)))[1:] == (None, None)
    assert view.outcome_out(Outcome(Status.FEASIBLE, np.ones(2))).multipliers is None


def test_the_answer_to_a_view_maps_to_a_kkt_point_of_the_original(problem):
    view = Doubled(problem)
    outcome = view.outcome_out(filterir(view, LocalOptions(), Run()))
    assert outcome.x == pytest.approx([1, 1]) and outcome.multipliers == pytest.approx([2])
    assert measure(problem, outcome.x, outcome.multipliers).optimality < 1e-6


@pytest.mark.parametrize("method", ["filterir", "filterglobal"])
def test_other_bounds_are_solved_in_the_users_sense_and_leave_the_original_alone(problem, method):
    result = solve(OtherBounds(problem, np.zeros(2), np.array([0.5, 10.0])), method)
    assert result.success and result.x == pytest.approx([0.5, 1.5]) and result.objective == pytest.approx(-2.5)
    assert result.duals == pytest.approx([1]) and result.upper_bound_duals == pytest.approx([2, 0], abs=1e-6)
    assert solve(problem).x == pytest.approx([1, 1])


def test_other_bounds_that_cross_are_infeasible_by_name(problem):
    result = solve(OtherBounds(problem, np.array([0.0, 3.0]), np.array([1.0, 2.0])))
    assert result.status is Status.INFEASIBLE and problem.variable_name(1) in result.message


def test_implied_bounds_start_from_the_views_own(problem):
    assert within_implied_bounds(problem).upper == pytest.approx([2, 2])
    narrower = OtherBounds(problem, np.array([1.5, 0.0]), problem.upper)
    assert within_implied_bounds(narrower).upper == pytest.approx([2, 0.5])
