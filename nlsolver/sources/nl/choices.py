"""The integers, SOS and complementarity that a .nl file declares."""

from __future__ import annotations

from itertools import count, takewhile
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Discrete, OrderedSet

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from nlsolver.core.problem import Vector
    from nlsolver.kernel._model import NlFile


def read_choices(file: NlFile, relax_integrality: bool, suffix: Callable[[str], Vector]) -> Discrete | None:
    """`suffix` gives a suffix's value on each variable."""
    is_integer = np.zeros(file.header.n_var, dtype=bool)
    for first, last in () if relax_integrality else file.header.integer_ranges:
        is_integer[first:last] = True
    # AMPL itself writes `sos`, for the weights of a piecewise-linear term, and those sets are all of type 2.
    sets = (*_sets(suffix("sosno"), suffix("ref")), *_sets(-np.abs(suffix("sos")), suffix("sosref")))
    for layer in takewhile(lambda k: (f"sosno{k}", 0) in file.suffixes, count(2)):  # for variables in several sets
        sets += tuple(_sets(suffix(f"sosno{layer}"), suffix(f"ref{layer}")))
    if not (is_integer.any() or sets or len(file.paired_rows)):
        return None
    integers = np.flatnonzero(is_integer).astype(np.int32)
    return Discrete(integers, suffix("priority"), sets, file.paired_rows, file.paired_variables)


def _sets(numbers: Vector, order: Vector) -> Iterator[OrderedSet]:
    """A positive number names a set of type 1, and a negative one a set of type 2."""
    members = np.flatnonzero(numbers).astype(np.int32)
    members = members[np.lexsort((order[members], numbers[members]))]
    for group in np.split(members, np.flatnonzero(np.diff(numbers[members])) + 1):
        if len(group) > 1 and len(group) > (width := 1 if numbers[group[0]] > 0 else 2):
            yield OrderedSet(group, width)
