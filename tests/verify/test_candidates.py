"""The one test of an answer, and the one comparison of two points."""

import math

import numpy as np
import pytest
from local_models import build

from nlsolver import Status, read_nl
from nlsolver.core.options import LocalOptions
from nlsolver.core.result import Outcome
from nlsolver.verify.candidates import Candidate, assess, better


@pytest.fixture
def at(write_nl):
    """The minimum of x^2 with x >= 1 is at 1, with the multiplier -2."""
    problem, options = read_nl(write_nl(build([3.0], lambda x: x**2, lambda x: [x >= 1]))), LocalOptions()
    return lambda x, y=-2.0: assess(problem, Outcome(Status.SOLVED, np.array([x]), np.array([y])), options)


def test_only_a_kkt_point_keeps_its_claim(at):
    assert at(1.0).is_minimum and at(1.0).value == 1
    for wrong, value in (at(2.0), 4), (at(1.0, y=2.0), 1), (at(0.5, y=-1.0), math.inf):
        assert (wrong.outcome.status, wrong.value) == (Status.STALLED, value)


def test_the_order_of_points(at):
    unbounded = Candidate(Outcome(Status.UNBOUNDED, np.zeros(1)))
    ordered = [unbounded, at(1.0), at(2.0), at(3.0), at(0.9), at(0.1), Candidate(Outcome(Status.STALLED, np.zeros(1)))]
    for place, first in enumerate(ordered):
        assert all(better(first, later) is first is better(later, first) for later in ordered[place + 1 :])


def test_a_point_that_is_not_verified_must_be_lower_by_the_margin(at):
    verified, lower = at(1.0), at(2.0)._replace(value=0.9)
    assert better(lower, verified) is verified and better(lower, verified, 0.2) is verified
    assert better(verified, lower, 0.05) is lower
    assert better(verified, at(1.0)) is verified
