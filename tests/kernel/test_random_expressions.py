"""Seeded random models: values against plain Python, derivatives against differences, bounds against samples."""

import math
import random

import numpy as np
import pytest
from nl_files import ENCODINGS, dense_derivatives, dense_hessian, function_values, read_model
from random_models import random_model

STEP = 1e-5


def stacked_values(problem, x):
    objective, rows = problem.values(x)
    return np.append(rows, objective)


def matches_differences(exact, function, x):
    """Asserts agreement, unless two step lengths show that differences cannot be trusted here."""
    fine, coarse = (
        np.column_stack(
            [(function(x + step * unit) - function(x - step * unit)) / (2 * step) for unit in np.eye(len(x))]
        )
        for step in (STEP, 3 * STEP)
    )
    tolerance = 1e-6 * (1 + np.abs(fine).max())
    if not (np.isfinite(exact).all() and np.abs(fine - coarse).max() < tolerance):
        return False
    np.testing.assert_allclose(exact, fine, rtol=0, atol=3 * tolerance)
    return True


def check_model(folder, seed):
    rng = random.Random(seed)
    x, model = random_model(rng)
    problem = read_model(folder, len(x), encoding=rng.choice(list(ENCODINGS)), **model)
    np.testing.assert_allclose(stacked_values(problem, x), function_values(x, **model), rtol=1e-9, atol=1e-9)
    for rows, columns in (problem.jacobian_pattern(), problem.hessian_pattern()):
        assert (np.diff(rows * problem.n + columns) > 0).all()
    assert (columns <= rows).all()

    weights = np.array([rng.choice([0, rng.uniform(-2, 2), 1]) for _ in range(problem.m + 1)], dtype=float)
    hessian = dense_hessian(problem, x, weights[-1], weights[:-1])
    return matches_differences(
        dense_derivatives(problem, x), lambda y: stacked_values(problem, y), x
    ) and matches_differences(hessian, lambda y: weights @ dense_derivatives(problem, y), x)


@pytest.mark.parametrize("first", range(0, 750, 250))
def test_values_and_derivatives(tmp_path, first):
    with np.errstate(all="ignore"):
        compared = sum(check_model(tmp_path, seed) for seed in range(first, first + 250))
    assert compared > 220


def test_many_points_equal_single_points_exactly(tmp_path):
    for seed in range(60):
        x, model = random_model(random.Random(seed))
        problem = read_model(tmp_path, len(x), **model)
        points = x + np.random.default_rng(seed).normal(size=(1 + 13 * seed, len(x)))
        expected = [stacked_values(problem, point) for point in points]
        for threads in (1, 3):
            objectives, rows = problem.values_many(points, threads)
            np.testing.assert_array_equal(np.column_stack([rows, objectives]), expected)


def check_tightening(folder, seed):
    """Whether the box shrank."""
    rng = random.Random(seed)
    x, model = random_model(rng)

    def around(value):
        return tuple(value + sign * rng.choice([1e-7, 0.1, 0.5, 2, math.inf]) for sign in (-1, 1))

    limits = [around(value) for value in function_values(x, **model)[:-1]]
    problem = read_model(folder, len(x), bounds=[around(value) for value in x], limits=limits, **model)
    lower, upper = problem.tightened_bounds()
    assert (lower >= problem.lower).all() and (upper <= problem.upper).all()

    generator = np.random.default_rng(seed)
    steps = generator.normal(size=(500, len(x))) * generator.choice([0, 0.1, 1, 5], (500, len(x)))
    points = np.vstack([x, x + steps]).clip(problem.lower, problem.upper)
    objectives, rows = problem.values_many(points)
    feasible = np.isfinite(objectives) & ((rows > problem.row_lower) & (rows < problem.row_upper)).all(axis=1)
    assert feasible[0]
    assert ((points[feasible] >= lower) & (points[feasible] <= upper)).all(), seed
    return (lower > problem.lower).any() or (upper < problem.upper).any()


def test_tightening_loses_no_feasible_point(tmp_path):
    assert sum(check_tightening(tmp_path, seed) for seed in range(600)) > 120
