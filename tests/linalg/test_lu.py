"""The LU and the matching, against dense algebra and SciPy's graph algorithms."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from nlsolver.core.run import LimitReached, Run
from nlsolver.kernel._sparse import LuFactors
from nlsolver.linalg import lu
from nlsolver.linalg.matching import Matching


@pytest.fixture(params=["columns", "fronts"])
def factored(request, monkeypatch):
    monkeypatch.setattr(lu, "MOST_FLOPS", np.inf if request.param == "columns" else -np.inf)

    def factor(dense):
        rows, columns = positions(dense)
        factors = lu.Lu(len(dense), rows, columns, Run())
        return factors if factors.factor(dense[rows, columns]) else None

    return factor


def positions(dense):
    return tuple(places.astype(np.int32) for places in np.nonzero(dense))


def random_matrices(count, square=True):
    rng = np.random.default_rng(0)
    for _ in range(count):
        height = int(rng.integers(1, 70))
        width = height if square else int(rng.integers(1, 70))
        pattern = rng.random((height, width)) < rng.choice([0.7, 1.5, 3, 10]) / width
        if square and rng.random() < 0.7:
            pattern[np.arange(height), rng.permutation(height)] = True
        yield pattern * rng.normal(size=pattern.shape)


def rank(dense):
    return csgraph.structural_rank(sparse.csr_array(dense)) if dense.any() else 0


def test_solutions_are_right_and_structurally_singular_matrices_are_refused(factored):
    regular = singular = 0
    for dense in random_matrices(300):
        factors = factored(dense)
        if rank(dense) < len(dense):
            # Fronts may find a pivot of rounding error, but they never give a wrong solution.
            right = np.cos(np.arange(len(dense)))
            assert factors is None or not np.abs(factors.solve(right)).max() < 1e9
            singular += 1
        elif np.linalg.cond(dense) < 1e8:
            wanted = np.arange(len(dense), dtype=float)
            assert factors.solve(dense @ wanted) == pytest.approx(wanted, abs=1e-3)
            regular += 1
    assert regular > 100 and singular > 30


@pytest.mark.parametrize("dense", [[[1, 2], [2, 4]], [[1, np.nan], [1, 1]], [[1, np.inf], [0, 1]]])
def test_numerically_singular_and_undefined_matrices_are_refused(factored, dense):
    assert factored(np.array(dense, float)) is None


def test_an_lu_stops_at_the_limit():
    dense = np.random.default_rng(1).normal(size=(1000, 1000))
    factors = LuFactors(1000, *positions(dense))
    with pytest.raises(LimitReached):
        factors.factor(dense.ravel(), np.inf, Run(maxtime=0).raise_at_limit)
    with pytest.raises(ValueError, match="no factors"):
        factors.solve(np.ones(1000))


def test_the_over_and_under_determined_parts_are_those_that_can_be_spared():
    for dense in random_matrices(25, square=False):
        matching, most = Matching(*dense.shape, *positions(dense)), rank(dense)
        paired = np.flatnonzero(matching.column_of >= 0)
        assert len(paired) == most and dense[paired, matching.column_of[paired]].all()
        assert matching.row_of[matching.column_of[paired]].tolist() == paired.tolist()
        rows, columns = matching.over_determined()
        assert rows.tolist() == [i for i in range(len(dense)) if rank(np.delete(dense, i, 0)) == most]
        assert columns.tolist() == np.flatnonzero(dense[rows].any(0)).tolist()
        rows, columns = matching.under_determined()
        assert columns.tolist() == [j for j in range(dense.shape[1]) if rank(np.delete(dense, j, 1)) == most]
        assert rows.tolist() == np.flatnonzero(dense[:, columns].any(1)).tolist()


def test_the_cheapest_columns_are_matched():
    rng, compared = np.random.default_rng(2), 0
    for dense in random_matrices(200, square=False):
        if rank(dense) == len(dense):
            costs = rng.integers(1, 5, dense.shape[1], np.int32)
            best = csgraph.min_weight_full_bipartite_matching(sparse.csr_array((dense != 0) * costs))[1]
            assert costs[Matching(*dense.shape, *positions(dense), costs).column_of].sum() == costs[best].sum()
            compared += 1
    assert compared > 20


def test_a_block_is_one_deeper_than_the_deepest_that_it_needs():
    for dense in random_matrices(100):
        if rank(dense) == len(dense):
            matching = Matching(*dense.shape, *positions(dense))
            needs, depths = dense[:, matching.column_of] != 0, matching.depths()
            count, blocks = csgraph.connected_components(needs, connection="strong")
            for inside in (blocks == block for block in range(count)):
                assert set(depths[inside]) == {depths[needs[inside].any(0) & ~inside].max(initial=-1) + 1}


def test_a_chain_of_a_million_rows_needs_no_deep_recursion():
    every = np.arange(10**6, dtype=np.int32)
    matching = Matching(10**6, 10**6, np.concatenate((every[:-1], every)), np.concatenate((every[1:], every)))
    assert (matching.depths() == every[::-1]).all()
