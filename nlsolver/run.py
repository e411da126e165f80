"""One run's clock, counts and observers: all that a method touches besides the problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from nlsolver.result import Status

if TYPE_CHECKING:
    from nlsolver.problem import Vector


class Progress(NamedTuple):
    """One iteration of Filter-IR, or the best point so far of a search, in the terms of `Problem`."""

    iteration: int
    x: Vector
    objective: float
    violation: float
    optimality: float = math.nan
    step_length: float = math.nan
    phase: str = ""  # one word for what made this point
    pair: tuple[float, float] | None = None  # this point as the filter sees it: (violation, objective), scaled
    filter_pairs: tuple[tuple[float, float], ...] = ()


# An observer gets each record, and each remark as a sentence.
Observer: TypeAlias = Callable[[Progress | str], None]


class Run:
    """Methods add to the counts as they work, and ask `limit` whether to go on."""

    def __init__(self, maxtime: float = math.inf, observers: Sequence[Observer] = ()) -> None:
        self.started = perf_counter()
        self.deadline = self.started + maxtime
        self.observers = list(observers)
        self.iterations = 0
        self.reported = -1  # the last iteration that the observers were told of
        self.evaluations = 0
        self.gradient_evaluations = 0
        self.hessian_evaluations = 0
        self.statistics: dict[str, Any] = {}  # a method's own figures, as JSON values
        self._root = self
        self._interrupted = False

    def child(self) -> Run:
        """A silent run with its own counts, under the same deadline and interrupt: for a solve within a search."""
        child = Run()
        child.deadline, child._root = self.deadline, self._root
        return child

    def interrupt(self) -> None:
        self._root._interrupted = True

    def limit(self) -> Status | None:
        """Why the run must stop now, if it must."""
        if self._root._interrupted:
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if perf_counter() >= self.deadline else None

    def report(self, event: Progress | str) -> None:
        if not isinstance(event, str):
            self.reported = event.iteration
        for observer in self.observers:
            observer(event)

    @contextmanager
    def interrupted_by(self, *signals: int) -> Iterator[None]:
        """Let the first of these signals end the run at its best point; a second acts as usual.

        A signal that the host program handles or ignores is left alone, and so are all outside the main thread.
        """
        import signal

        previous: dict[int, Any] = {}

        def restore() -> None:
            while previous:
                signal.signal(*previous.popitem())

        def on_signal(number: int, frame: object) -> None:
            self.interrupt()
            restore()

        try:
            for number in signals:
                if signal.getsignal(number) in (signal.default_int_handler, signal.SIG_DFL):
                    previous[number] = signal.signal(number, on_signal)
        except ValueError:  # not the main thread
            pass
        try:
            yield
        finally:
            restore()
