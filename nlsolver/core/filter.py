"""The filter that all methods share: pairs (violation, objective) of which none dominates another."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")
_violation = itemgetter(0)


class Entry(NamedTuple, Generic[T]):
    violation: float
    objective: float
    payload: T


class Filter(Generic[T]):
    """Entries in order of rising violation, and so of falling objective, each with a payload of the method's own.

    `margin` is gamma, and 1 - beta, in the envelope (2) of Silva and Monteiro. With no margin, a pair is acceptable
    exactly when no entry dominates it.
    """

    def __init__(self, margin: float = 0.0) -> None:
        self.margin = margin
        self.entries: list[Entry[T]] = []
        self.updates = 0

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Entry[T]]:
        return iter(self.entries)

    def accepts(self, violation: float, objective: float) -> bool:
        """Whether the pair improves enough on every entry. NaN is never acceptable."""
        if violation != violation or objective != objective:
            return False
        shrink, penalty = 1 - self.margin, self.margin * violation if self.margin else 0.0
        # Of the entries whose violation it does not improve on, the last has the lowest objective.
        after = bisect_right(self.entries, violation / shrink, key=_violation)
        return after == 0 or objective < self.entries[after - 1].objective - penalty

    def add(self, violation: float, objective: float, payload: T) -> bool:
        """Insert the pair and drop the entries that it dominates. Returns False, doing nothing, if it is dominated."""
        if violation != violation or objective != objective:
            return False
        entries, after = self.entries, bisect_right(self.entries, violation, key=_violation)
        if after and entries[after - 1].objective <= objective:
            return False
        first = last = bisect_left(self.entries, violation, key=_violation)
        while last < len(entries) and entries[last].objective >= objective:
            last += 1
        self.entries = [*entries[:first], Entry(violation, objective, payload), *entries[last:]]
        self.updates += 1
        return True

    def clear(self) -> None:
        self.entries = []

    def pairs(self) -> tuple[tuple[float, float], ...]:
        return tuple((entry.violation, entry.objective) for entry in self.entries)
