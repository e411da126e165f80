"""No false bound, verdict or feasible point on models with big M, penalties, origins and far starts."""

import pytest
from tree.enumerated import check


def claims(seeds, folder):
    found = {seed: check(seed, folder)[0] for seed in seeds}
    assert {seed: claim for seed, claim in found.items() if claim.startswith("FALSE")} == {}
    return list(found.values())


@pytest.mark.parametrize("first", [0, 60])
def test_against_enumeration(tmp_path, first):
    assert claims(range(first, first + 60), tmp_path).count("proved") >= 48


def test_with_only_highs_for_a_bound(tmp_path, only_highs):
    assert claims(range(200), tmp_path).count("proved") >= 50
