"""The kernel's array work for barrier steps, against NumPy."""

import numpy as np
import pytest

from nlsolver.kernel._numerics import Sides, largest, log_sum
from nlsolver.kernel._sparse import Assembly, Elimination, Factors


def places(*values):
    return np.array(values, dtype=np.int32)


@pytest.mark.parametrize("seed", range(5))
def test_repeated_entries_add_up_and_poor_factors_are_refined(seed):
    random, n = np.random.default_rng(seed), 12
    columns, rows = np.sort(np.append(random.integers(n, size=(2, 40)), [range(n)] * 2, axis=1), axis=0)
    entries = random.normal(size=len(rows)) + 9 * (rows == columns)
    dense = np.zeros((n, n))
    np.add.at(dense, (rows, columns), entries)
    matrix = Assembly(n, places(*rows), places(*columns))
    dense += np.tril(dense, -1).T
    assert matrix.assemble(entries)
    factors = Factors(matrix, Elimination(matrix, matrix.minimum_degree_order(None)), None)
    assert matrix.assemble(entries + 50 * ((rows == columns) & (rows < 2)))  # two eigenvalues are far off
    factors.factor(n, 0.0, 0, 0.0, 0.0, 0.0, False, 1, None)
    matrix.assemble(entries)
    right = random.normal(size=n)
    solution, error = factors.refined(right, factors.solve(right), 1e-12, 0.0, 5, None)
    assert solution == pytest.approx(np.linalg.solve(dense, right)) and error <= 1e-12
    assert factors.solve(right) != pytest.approx(solution, rel=0.1)
    assert not matrix.assemble(entries * np.inf)


def assembled(dense):
    rows, columns = np.nonzero(np.tril(dense))
    matrix = Assembly(len(dense), places(*rows), places(*columns))
    matrix.assemble(dense[rows, columns])
    return matrix


def test_what_is_read_off_a_matrix_agrees_with_its_eigenvalues():
    random, dominant, negative = np.random.default_rng(0), 0, 0
    for _ in range(400):
        below = np.tril(random.normal(size=(5, 5)) * (random.random((5, 5)) < 0.4), -1)
        positives = int(random.integers(3, 6))
        dense = below + below.T + np.diag(random.uniform(-0.1, 3, 5) * np.where(np.arange(5) < positives, 1, -1))
        matrix, negatives = assembled(dense), (np.linalg.eigvalsh(dense) < 0).sum()
        if matrix.has_dominant_blocks(positives):
            dominant += 1
            assert negatives == 5 - positives
        if matrix.has_negative_minor(0.0) and positives == 5:
            negative += 1
            assert negatives > 0
    assert dominant > 30 and negative > 30


def test_places_are_checked():
    for rows, columns in ((0, 2), (0, 0)), ((0, 0), (0, 1)), ((0, -1), (0, 0)):
        with pytest.raises(ValueError):
            Assembly(2, places(*rows), places(*columns))
    with pytest.raises(ValueError):
        Sides(2, 1, places(2), *np.ones((3, 1)))


def test_sides_of_a_variable_and_a_slack():
    sides = Sides(2, 1, places(0, 0, 1), np.array([1.0, -1, -1]), np.array([0.0, 5, 3]), np.full(3, 1e-9))
    gaps, h = sides.gaps_and_h(np.array([1.0]), np.array([7.0]), np.array([3.0]))
    assert (gaps.tolist(), h) == ([1, 4, 1e-9], 4)
    duals = np.array([1.0, 2, 4])
    assert (sides.force(duals).tolist(), sides.gathered(duals).tolist()) == ([-1, -4], [3, 4])
    assert sides.gap_changes(np.array([2.0, 3])).tolist() == [2, -2, -3]


def test_logarithms_of_any_range_add_up():
    values = 10.0 ** np.random.default_rng(0).uniform(-300, 300, 1000)
    assert log_sum(values) == pytest.approx(np.log(values).sum()) and log_sum(np.zeros(0)) == 0


@pytest.mark.parametrize("place", range(6))
@pytest.mark.parametrize(("value", "expected"), [(-7, 7), (np.nan, np.inf), (-np.inf, np.inf)])
def test_the_largest_magnitude_is_found_in_any_place(place, value, expected):
    assert largest(np.where(np.arange(6) == place, value, 1.0)) == expected
