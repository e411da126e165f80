"""Minima at the edge of a power's domain, which no bound marks."""

import numpy as np
import pytest
from local_models import build
from pyomo.environ import Expr_if, sqrt

import nlsolver


def planted(seed):
    """The nearest point to a target outside a half-space, whose distance from the edge is raised to a power."""
    random = np.random.default_rng(seed)
    n, power = int(random.integers(1, 5)), float(random.choice([1.5, 1.852, 2.5, 1.2]))
    normal, answer, depth = random.normal(size=n), random.normal(0, 3, n), random.uniform(0.2, 2)
    target, in_row = answer - depth * normal, random.random() < 0.5

    def spill(x):
        return sum(float(a) * (v - float(at)) for a, v, at in zip(normal, x, answer, strict=True)) ** power

    def objective(*x):
        return sum((v - float(at)) ** 2 for v, at in zip(x, target, strict=True)) + (0 if in_row else spill(x))

    start = (answer + random.uniform(0.1, 2) * normal + random.normal(0, 0.01, n)).tolist()
    return build(start, objective, lambda *x: [spill(x) <= 50] * in_row), depth**2 * normal @ normal


@pytest.mark.parametrize("step", ["auto", "barrier"])
@pytest.mark.parametrize("seed", range(12))
def test_a_minimum_on_the_edge_is_solved(write_nl, seed, step):
    model, least = planted(seed)
    result = nlsolver.solve(write_nl(model), step=step)
    assert (result.status, result.objective) == ("solved", pytest.approx(least, rel=1e-6))


def test_a_root_is_followed_to_its_edge(write_nl):
    result = nlsolver.solve(write_nl(build([3, 1], lambda x, y: sqrt(x - y) + (x - 1) ** 2 + (y - 2) ** 2)))
    assert (result.status, result.objective) == ("solved", pytest.approx(0.5, abs=1e-6))


def test_a_power_in_a_branch_bounds_nothing(write_nl):
    """The first edge ends the first solve. The second would cut off the minimum, where its branch is not taken."""

    def objective(x, y):
        return x**1.5 + (x + 1) ** 2 + Expr_if(y >= 0, y**2.5, 0) + (y + 2) ** 2

    result = nlsolver.solve(write_nl(build([1, -1], objective)))
    assert result.objective == pytest.approx(1, abs=1e-4) and result.x[1] == pytest.approx(-2, abs=1e-2)
