"""The optimality QP, by the conditions that its answer must satisfy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nlsolver.core.run import Run
from nlsolver.kernel._numerics import Conditions, DenseQp, Sparsity
from nlsolver.local.active.projection import project


def violation(conditions, x, rows):
    return max(conditions.bound_violations(x).max(), conditions.row_violations(rows).max(initial=0))


def sparsity(shape, positions):
    return Sparsity(*shape, *(np.ascontiguousarray(part, dtype=np.int32) for part in positions))


def linearised(matrix, limits, radius):
    m, n = matrix.shape
    pattern = sparsity((m, n), np.indices((m, n)).reshape(2, -1))
    conditions = Conditions(*limits, np.ones(n), np.ones(m), 1.0, None)
    qp = DenseQp(conditions, pattern, sparsity((n, n), np.tril_indices(n)))
    distance = qp.linearise(np.zeros(n), np.zeros(m), matrix.ravel(), 1.0)
    return qp, conditions, pattern, project(qp, distance, radius, Run())


def minimise(qp, gradient, hessian, radius):
    qp.set_hessian(hessian[np.tril_indices(len(gradient))])
    return qp.minimise(gradient, radius, 0.0, Run().limit)


@settings(max_examples=400)
@given(seed=st.integers(0, 10**6), n=st.integers(1, 8), m=st.integers(0, 10), kind=st.sampled_from("+-0s"))
def test_a_degenerate_qp_ends_at_a_second_order_point(seed, n, m, kind):
    random = np.random.default_rng(seed)

    def small(*shape):  # small integers make ties, dependent rows and zero multipliers common
        return random.integers(-2, 3, shape).astype(float)

    root, matrix, gradient = small(n, n), small(m, n), small(n)
    hessian = {"+": root @ root.T + np.eye(n), "-": root + root.T, "0": 0 * root, "s": np.outer(root[0], root[0])}[kind]
    inside = matrix @ (small(n) / 2)
    limits = -np.ones(n), np.ones(n), inside - np.abs(small(m)), inside + np.abs(small(m))
    qp, conditions, pattern, consistent = linearised(matrix, limits, 1e3)
    step, multipliers, slope, curvature, _ = minimise(qp, gradient, hessian, 1e3)
    start = qp.start_direction()

    rows = matrix @ step
    assert consistent
    assert violation(conditions, step, rows) < 1e-9
    conditions.least_objective_size = 1.0  # the data are about 1
    found = conditions.optimality(step, 0.0, rows, gradient + hessian @ step, pattern, matrix.ravel(), multipliers)
    assert found.strict < 1e-8
    assert (slope, curvature) == pytest.approx((gradient @ step, step @ hessian @ step), abs=1e-9)
    assert slope + curvature / 2 <= gradient @ start + start @ hessian @ start / 2 + 1e-9
    on_rows = np.minimum(rows - limits[2], limits[3] - rows) < 1e-7
    active = np.vstack((np.eye(n)[np.abs(step) > 1 - 1e-7], matrix[on_rows]))
    free = np.eye(n) - np.linalg.pinv(active) @ active if len(active) else np.eye(n)
    assert np.linalg.eigvalsh(free @ hessian @ free).min() > -1e-8


@given(seed=st.integers(0, 10**6), n=st.integers(1, 6), hard_case=st.booleans())
def test_without_constraints_it_finds_the_global_minimum_in_the_ball(seed, n, hard_case):
    random = np.random.default_rng(seed)
    values, vectors = np.linalg.eigh((root := random.normal(size=(n, n))) + root.T)
    hessian, gradient = (vectors * values) @ vectors.T, random.normal(size=n)
    gradient -= hard_case * vectors[:, 0] * (vectors[:, 0] @ gradient)
    qp = linearised(np.zeros((0, n)), (np.full(n, -np.inf), np.full(n, np.inf), np.zeros(0), np.zeros(0)), 2.0)[0]
    step, _, slope, curvature, _ = minimise(qp, gradient, hessian, 2.0)
    shifts = max(0, -values[0]) + np.logspace(-9, 2, 2000)
    lower_bound = (-0.5 * ((vectors.T @ gradient) ** 2 / (values + shifts[:, None])).sum(axis=1) - 2 * shifts).max()
    assert np.linalg.norm(step) <= 2 + 1e-9
    assert slope + curvature / 2 <= 0.9 * lower_bound + 1e-8


def test_inconsistent_rows_get_the_shortest_step_of_least_violation():
    matrix = np.array([[1.0, 0.0], [1.0, 0.0], [1.0, 0.0]])
    limits = np.full(2, -np.inf), np.full(2, np.inf), np.array([1.0, 2.0, 6.0]), np.array([1.0, 2.0, 6.0])
    qp, *_, consistent = linearised(matrix, limits, 100.0)
    assert not consistent
    assert qp.start_direction() == pytest.approx([2, 0], abs=1e-2)  # the median minimises the sum


def test_arrays_of_the_wrong_shape_or_type_are_refused():
    conditions = Conditions(np.zeros(2), np.ones(2), np.zeros(0), np.zeros(0), np.ones(2), np.zeros(0), 1.0, None)
    for bad in (np.zeros(3), np.zeros(2, dtype=np.float32)):
        with pytest.raises(ValueError, match="wrong size or type"):
            conditions.move(bad, np.zeros(2), 1.0)
    with pytest.raises(ValueError, match="out of range"):
        sparsity((1, 1), ([0], [1]))


def test_a_large_solve_can_be_cut_short_at_a_feasible_point():
    n = 200
    limits = -np.ones(n), np.linspace(0.1, 1, n), np.zeros(0), np.zeros(0)
    qp, conditions, *_ = linearised(np.zeros((0, n)), limits, 1e3)
    qp.set_hessian(None)
    whole, part = (qp.minimise(-np.ones(n), 1e3, 0.0, lambda: limit)[0] for limit in (None, "stop"))  # noqa: B023
    assert whole == pytest.approx(limits[1])
    assert 0 < part.sum() < 0.5 * whole.sum()
    assert violation(conditions, part, np.zeros(0)) == 0
