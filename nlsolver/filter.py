"""The filter that all methods share: pairs (violation, objective) of which none dominates another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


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
        for known_violation, known_objective, _ in self.entries:
            if not (violation < shrink * known_violation or objective < known_objective - penalty):
                return False
        return True

    def add(self, violation: float, objective: float, payload: T) -> bool:
        """Insert the pair and drop the entries that it dominates. Returns False, doing nothing, if it is dominated."""
        if violation != violation or objective != objective:
            return False
        if any(entry.violation <= violation and entry.objective <= objective for entry in self.entries):
            return False
        before = [entry for entry in self.entries if entry.violation < violation]
        after = [entry for entry in self.entries if entry.objective < objective]
        self.entries = [*before, Entry(violation, objective, payload), *after]
        self.updates += 1
        return True

    def clear(self) -> None:
        self.entries = []

    def pairs(self) -> tuple[tuple[float, float], ...]:
        return tuple((entry.violation, entry.objective) for entry in self.entries)
