import math

from hypothesis import given
from hypothesis import strategies as st

from nlsolver.core.filter import Filter

pairs = st.tuples(st.integers(0, 8).map(float), st.integers(-8, 8).map(float))


def dominates(a, b):
    return a[0] <= b[0] and a[1] <= b[1]


def filled(offered, margin=0.0):
    result = Filter(margin)
    for pair in offered:
        result.add(*pair, payload=pair)
    return result


@given(st.lists(pairs))
def test_it_holds_exactly_the_undominated_pairs_in_order(offered):
    front = {a for a in offered if not any(dominates(b, a) and b != a for b in offered)}
    result = filled(offered)
    assert list(result.pairs()) == sorted(front) == [entry.payload for entry in result]


@given(st.lists(pairs), pairs)
def test_without_a_margin_it_accepts_what_nothing_dominates(offered, pair):
    assert filled(offered).accepts(*pair) == (not any(dominates(known, pair) for known in offered))


@given(st.lists(pairs), pairs)
def test_a_margin_only_refuses_more(offered, pair):
    assert filled(offered, 0.3).accepts(*pair) <= filled(offered).accepts(*pair)


def test_the_envelope_holds_for_negative_objectives():
    result = filled([(1.0, -5.0)], margin=0.1)
    assert not result.accepts(0.95, -5.05)
    assert result.accepts(0.85, 100.0)
    assert result.accepts(2.0, -5.25)


def test_nan_never_enters():
    result = Filter()
    assert not result.accepts(math.nan, 0.0)
    assert not result.add(0.0, math.nan, None)
    assert len(result) == result.updates == 0
