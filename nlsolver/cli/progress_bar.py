"""A batch's progress bar, on standard error when that is a terminal."""

import shutil
import sys
import threading

from nlsolver.batch.records import Row, Verdict

REDRAW_SECONDS = 0.2
LONGEST_BAR = 40
ROOM_FOR_WORDS = 50


class ProgressBar:
    """A thread redraws it, so that its clock runs while a long solve keeps the count still."""

    def __init__(self, total: int) -> None:
        self._done = self._solved = 0
        self._total = total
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
        self._done += 1
        self._solved += row.verdict is Verdict.SOLVED

    def _paint(self) -> None:
        from tqdm import tqdm  # a batch without a terminal does not pay for it

        tqdm.set_lock(threading.RLock())  # its own is a semaphore between processes, which a kill can leave behind
        size = shutil.get_terminal_size()  # tqdm alone draws nothing on a terminal that reports no size
        with tqdm(total=self._total, leave=False, ascii=" #", nrows=size.lines, bar_format="{desc}") as bar:
            while not self._ended.is_set():
                bar.n, bar.ncols = self._done, shutil.get_terminal_size().columns - 1
                bar.bar_format = _layout(bar.ncols, can_estimate=bar.n > 0)
                bar.set_description_str(f"{self._solved} solved")
                self._ended.wait(REDRAW_SECONDS)


def _layout(width: int, can_estimate: bool) -> str:
    length = max(1, min(LONGEST_BAR, width - ROOM_FOR_WORDS))
    return f"[{{bar:{length}}}] " + "{n}/{total}, {desc}, {elapsed}" + ", about {remaining} left" * can_estimate
