"""The boxes that tightening finds. That it loses no feasible point is tested on random models."""

import math
from fractions import Fraction
from math import inf

import pytest
from nl_files import read_model


def box_of(problem):
    return [limit for pair in zip(*problem.tightened_bounds(), strict=True) for limit in pair]


@pytest.mark.parametrize(
    ("row", "limits", "expected"),
    [
        (("square", "v0"), (-inf, 4), (-2, 2)),
        (("*", "v0", "v0"), (1, 9), (-3, 3)),
        (("^", "v0", 3), (-8, 27), (-2, 3)),
        (("^", "v0", 1.5), (-inf, 8), (0, 4)),
        (("^", "v0", -2), (0.25, inf), (-2, 2)),
        (("^", 2, "v0"), (4, 8), (2, 3)),
        (("/", 6, "v0"), (2, 3), (2, 3)),
        (("exp", ("neg", "v0")), (-inf, 1), (0, inf)),
        (("log", ("-", "v0", 1)), (-inf, 0), (1, 2)),
        (("log10", "v0"), (1, 2), (10, 100)),
        (("sqrt", "v0"), (-inf, 3), (0, 9)),
        (("abs", ("+", "v0", 1)), (-inf, 2), (-3, 1)),
        (("max", "v0", ("neg", "v0")), (-inf, 2), (-2, 2)),
        (("asin", "v0"), (-inf, inf), (-1, 1)),
        (("atan", "v0"), (0, math.pi / 4), (0, 1)),
        (("cosh", "v0"), (-inf, math.cosh(2)), (-2, 2)),
        (("logistic", "v0"), (0.5, inf), (0, inf)),
        (("floor", "v0"), (1, 2), (1, 3)),
        (("if", (">", "v0", 0), ("log", "v0"), 0), (-inf, 5), (-inf, inf)),
    ],
)
def test_one_row(tmp_path, row, limits, expected):
    assert box_of(read_model(tmp_path, 1, [], [row], limits=[limits])) == pytest.approx(expected, abs=1e-9)


def test_bounds_travel_through_rows_and_defined_variables(tmp_path):
    problem = read_model(
        tmp_path,
        4,
        [("sqrt", ("-", 7, "v3"))],
        [("-", "v2", "v4"), 0],
        defined=[({}, ("*", "v0", "v1"))],
        linear={"J1": {0: 1, 1: 2}},
        bounds=[(0, inf), (1, inf), (-inf, inf), (-inf, inf)],
        limits=[(0, 0), (-inf, 10)],
    )
    assert box_of(problem) == [0, 8, 1, 5, 0, 40, -inf, 7]


def test_rounding_is_outward(tmp_path):
    low, high = box_of(read_model(tmp_path, 1, [], [0], linear={"J0": {0: 3}}, limits=[(1, 1)]))
    assert Fraction(low) < Fraction(1, 3) < Fraction(high) < low + 1e-15


def test_bounds_cross_for_a_contradiction_but_not_for_rounded_data(tmp_path):
    def crosses(total):
        model = {"linear": {"J0": {0: 1, 1: 1}}, "bounds": [(0.1, 1), (0.2, 1)], "limits": [(-inf, total)]}
        lower, upper = read_model(tmp_path, 2, [], [0], **model).tightened_bounds()
        return (lower > upper).any()

    assert crosses(0.29)
    assert not crosses(0.3)
