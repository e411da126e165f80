"""The sharing of work between the parts of a solve. Work is counted, not timed, so that a run can be repeated."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter


@dataclass
class Task:
    """`step` takes one turn and returns its work, or None if there is nothing to do just now."""

    step: Callable[[], float | None]
    share: float = 1.0
    clock: float = 0.0  # its work over its share; a later start makes it wait


class Schedule:
    """Fair queueing: the turn goes to the task with the earliest clock, and one that is idle saves nothing up."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        self._tasks, self._now = list(tasks), 0.0

    def step(self) -> float | None:
        """The work of one turn; None if no task has anything to do. So a schedule can be a task of another."""
        for task in sorted(self._tasks, key=attrgetter("clock")):
            if (work := task.step()) is not None:
                self._now = max(self._now, task.clock)
                task.clock = self._now + work / task.share
                return work
        return None
