"""A progress bar, on standard error when that is a terminal."""

import shutil
import sys
import threading
from time import monotonic

from nlsolver.batch.records import Row, Verdict

REDRAW_SECONDS = 0.2
LONGEST_BAR = 40


class ProgressBar:
    """A thread redraws it, so that its clock runs while a long solve keeps the count still."""

    def __init__(self, total: int) -> None:
        self.done = self.solved = 0
        self._total = total
        self._started = monotonic()
        self._ended = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def __enter__(self) -> "ProgressBar":
        if self._total and sys.stderr.isatty():
            self._painter.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()
        if self._painter.is_alive():
            self._painter.join()

    def add(self, row: Row) -> None:
        self.done += 1
        self.solved += row.verdict is Verdict.SOLVED

    def _paint(self) -> None:
        while not self._ended.is_set():
            print(f"\r{self._line(shutil.get_terminal_size().columns - 1)}\x1b[K", end="", file=sys.stderr, flush=True)
            self._ended.wait(REDRAW_SECONDS)
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _line(self, width: int) -> str:
        done, elapsed = self.done, monotonic() - self._started
        words = f"{done}/{self._total}, {self.solved} solved, {_clock(elapsed)}"
        if done:
            words += f", about {_clock(elapsed * (self._total - done) / done)} left"
        length = max(0, min(LONGEST_BAR, width - 50))
        return f"[{'#' * (length * done // self._total):<{length}}] {words}"[:width]


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))
