"""The sparse LDL' against dense linear algebra, and its promises about threads, limits and bad input."""

import time

import numpy as np
import pytest
from scipy import sparse

from nlsolver.core.run import LimitReached, Run
from nlsolver.kernel._sparse import Assembly, Elimination, Factors
from nlsolver.linalg import dissection
from nlsolver.linalg.ldl import LEVELS, Ldl


def lower_triangle(matrix):
    lower = sparse.tril(sparse.coo_array(matrix))
    return lower.row.astype(np.int32), lower.col.astype(np.int32), lower.data.astype(float)


def random_kkt(rng):
    """With an indefinite Hessian, zeros on the diagonal, and anything from a few entries a row to all."""
    n = int(rng.choice([1, 3, 10, 40, 120, 330], p=[0.05, 0.15, 0.3, 0.3, 0.17, 0.03]))
    m, density = int(rng.integers(n + 1)), rng.choice([1.5, 3, 10, n]) / n
    hessian = np.tril(rng.normal(size=(n, n)) * (rng.random((n, n)) < density / 2), -1)
    hessian += hessian.T + np.diag(rng.normal(size=n) * (rng.random(n) < rng.choice([0, 0.5, 1])))
    jacobian = np.eye(m, n) + rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    return np.block([[hessian, jacobian.T], [jacobian, np.zeros((m, m))]]), n


def laplacian(side, dimensions):
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    mesh = line
    for _ in range(dimensions - 1):
        mesh = sparse.kronsum(mesh, line)
    return mesh


def controlled_mesh(side, dimensions):
    mesh = laplacian(side, dimensions)
    return sparse.block_array([[1e-6 * sparse.eye_array(mesh.shape[0]), mesh], [mesh, None]]), mesh.shape[0]


def factored(matrix, positives=None, run=None):
    rows, columns, entries = lower_triangle(matrix)
    ldl = Ldl(matrix.shape[0], rows, columns, positives)
    ldl.begin_again(run)
    return ldl, ldl.factor(entries)


@pytest.mark.parametrize("level", LEVELS[-2:])
def test_inertia_and_solutions_agree_with_dense_algebra_in_any_order(level):
    rng, regular = np.random.default_rng(0), 0
    for trial in range(200):
        dense, n = random_kkt(rng)
        rows, columns, entries = lower_triangle(dense)
        matrix = Assembly(len(dense), rows, columns)
        matrix.assemble(entries)
        order = matrix.minimum_degree_order(None) if trial % 3 else rng.permutation(len(dense)).astype(np.int32)
        factors = Factors(matrix, Elimination(matrix, order), None)
        negatives, eigenvalues = factors.factor(n, *level, False, 1, None), np.linalg.eigvalsh(dense)
        if np.abs(eigenvalues).min() > 1e-8:
            right = rng.normal(size=len(dense))
            solution = factors.solve(right)
            assert negatives == np.count_nonzero(eigenvalues < 0)
            assert np.abs(dense @ solution - right).max() <= 1e-10 * np.abs(solution).max()
            regular += 1
    assert regular > 100


def test_the_count_of_entries_is_that_of_eliminating_the_pattern():
    rng = np.random.default_rng(1)
    for _ in range(50):
        size = int(rng.integers(1, 60))
        pattern = rng.random((size, size)) < 1 / size
        pattern |= pattern.T | np.eye(size, dtype=bool)
        order = rng.permutation(size).astype(np.int32)
        counted = Elimination(Assembly(size, *lower_triangle(pattern)[:2]), order).entries
        pattern = pattern[np.ix_(order, order)]
        for k in range(size):
            pattern[k:, k:] |= np.outer(pattern[k:, k], pattern[k:, k])
        assert counted == np.tril(pattern).sum()


@pytest.mark.parametrize("copy_factor", [0.0, 1.0, -3.0])
def test_dependent_rows_are_singular(copy_factor):
    jacobian = np.array([[1.0, 2.0, 0.0], [0.0, 1.0, 1.0], [copy_factor, 2 * copy_factor, 0.0]])
    assert factored(np.block([[np.eye(3), jacobian.T], [jacobian, np.zeros((3, 3))]]))[1] is None


def test_a_matrix_that_is_meant_to_be_definite_is_refused_if_it_is_not():
    mesh = laplacian(12, 2)
    least = np.linalg.eigvalsh(mesh.toarray())[0]
    assert factored(mesh - 0.99 * least * sparse.eye_array(144), 144)[1] == 0
    assert factored(mesh - 1.01 * least * sparse.eye_array(144), 144)[1] is None


@pytest.mark.parametrize("entry", [np.nan, np.inf])
def test_entries_that_are_not_finite_give_no_factors(entry):
    assert factored(np.array([[1.0, entry], [entry, 1.0]]))[1] is None


def test_an_empty_matrix_has_empty_solutions():
    ldl, negatives = factored(np.zeros((0, 0)))
    assert negatives == 0 and len(ldl.solve(np.zeros(0))) == 0


def test_the_rows_of_a_tall_jacobian_do_not_all_wait_for_their_parent():
    """Each row's Schur complement has 60 times the entries of its column of L."""
    rng, m, n = np.random.default_rng(2), 3000, 700
    jacobian = sparse.random_array((m, n), density=120 / n, rng=rng)
    full = sparse.block_array([[sparse.eye_array(n), jacobian.T], [jacobian, -sparse.eye_array(m)]])
    rows, columns, entries = lower_triangle(full)
    matrix = Assembly(n + m, rows, columns)
    matrix.assemble(entries)
    elimination = Elimination(matrix, np.arange(n + m, dtype=np.int32)[::-1].copy())
    factors = Factors(matrix, elimination, None)
    assert factors.planned_bytes() < 8 * 8 * elimination.entries
    assert factors.factor(n, *LEVELS[0], False, 1, None) == m
    assert full @ factors.solve(np.ones(n + m)) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize("by_threshold", [False, True])
def test_no_bit_of_a_solution_depends_on_the_threads(by_threshold):
    matrix, n = controlled_mesh(14, 3)
    right, solutions = np.random.default_rng(3).normal(size=2 * n), []
    for threads in (1, 2, 5):
        run = Run()
        run.threads = threads
        ldl, negatives = factored(matrix, None if by_threshold else n, run)
        assert negatives == n
        solutions.append(ldl.solve(right))
    assert matrix @ solutions[0] == pytest.approx(right, abs=1e-6)
    assert solutions[0].tobytes() == solutions[1].tobytes() == solutions[2].tobytes()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_factorisation_stops_when_asked_and_leaves_no_factors(threads):
    rows, columns, entries = lower_triangle(laplacian(25, 3))
    matrix = Assembly(25**3, rows, columns)
    matrix.assemble(entries)
    order = np.arange(25**3, dtype=np.int32)  # a band, which is slow enough to be asked
    factors = Factors(matrix, Elimination(matrix, order), None)

    def stop():
        with pytest.raises(ValueError, match="being computed"):
            factors.solve(np.ones(25**3))
        raise LimitReached

    with pytest.raises(LimitReached):
        factors.factor(25**3, *LEVELS[0], True, threads, stop)
    with pytest.raises(ValueError, match="no factors"):
        factors.solve(np.ones(25**3))


def test_bad_arrays_are_refused():
    one, two = np.array([1], np.int32), np.array([0, 0], np.int32)
    for rows, columns in ((one, one + 1), (one + 1, one), (one, -one), (one, two)):
        with pytest.raises(ValueError, match=r"triangle|size"):
            Assembly(2, rows, columns)
    matrix = Assembly(2, one, one)
    with pytest.raises(ValueError, match="permutation"):
        Elimination(matrix, two)
    with pytest.raises(ValueError, match="another matrix"):
        Factors(Assembly(2, one, one), Elimination(matrix, matrix.minimum_degree_order(None)), None)


def test_nested_dissection_beats_minimum_degree_on_a_cube():
    pytest.importorskip("pymetis", reason="METIS has no wheel for this platform")
    matrix = Assembly(22**3, *lower_triangle(laplacian(22, 3))[:2])
    dissected = Elimination(matrix, dissection.dissection_order(*matrix.adjacency(), None))
    assert dissected.flops < 0.7 * Elimination(matrix, matrix.minimum_degree_order(None)).flops


@pytest.mark.parametrize("program", ["import os; os.abort()", "print('no order')"])
def test_a_failure_of_metis_costs_only_its_order(monkeypatch, tmp_path, program):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(dissection, "PROGRAM", program)
    assert dissection.dissection_order(*Assembly(9, *lower_triangle(laplacian(3, 2))[:2]).adjacency(), None) is None


def test_metis_is_ended_at_a_limit(monkeypatch):
    pytest.importorskip("pymetis", reason="METIS has no wheel for this platform")
    monkeypatch.setattr(dissection, "PROGRAM", "import time; time.sleep(600)")
    graph, began = Assembly(9, *lower_triangle(laplacian(3, 2))[:2]).adjacency(), time.perf_counter()
    with pytest.raises(LimitReached):
        dissection.dissection_order(*graph, Run(maxtime=0).raise_at_limit)
    assert time.perf_counter() - began < 300
