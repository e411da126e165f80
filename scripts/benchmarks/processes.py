"""Whole runs of the executables: start-up, time and memory, against POUNCE's native binary."""

import math
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

from nlsolver.batch.report.tables import Table

from .applications import SECONDS, public_and_all
from .batch import program, was_solved
from .bench import Bench
from .ratio import Ratio, cost_ratio, ratio_table

HS071 = Path(__file__).resolve().parents[2] / "ampl_models" / "hs071.nl"
START_UPS = 21

# A child starts with its parent's peak memory, so a bare interpreter does the launching.
LAUNCHER = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
started = time.perf_counter()
usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)[2]
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - started, megabytes, usage.ru_utime + usage.ru_stime)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    processor_seconds: float


def usage(*words: str | Path) -> Usage:
    printed = subprocess.run([sys.executable, "-IS", "-c", LAUNCHER, *words], capture_output=True, check=True).stdout
    return Usage(*map(float, printed.split()))


def solve_copy(name: str, model: Path, seconds: float) -> Usage | None:
    """What the executable used, or None if it did not solve the model."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(model, Path(folder, model.name)))
        used = usage(program(name), copy, "-AMPL", "print_level=0", f"max_wall_time={seconds}")
        return used if was_solved(copy) else None


def start_up() -> Ratio:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(HS071, Path(folder, HS071.name)))
        commands: list[tuple[str | Path, ...]] = [
            (program("filterir"), copy, "-AMPL"),
            (sys.executable, "-c", "import numpy"),
            (program("pounce"), copy, "-AMPL"),
        ]
        runs = [[usage(*words) for words in commands] for _ in range(START_UPS)]
    first, second, native = (1e3 * median(run.seconds for run in side) for side in zip(*runs, strict=True))
    detail = f"{first:.0f} ms against {second:.0f} ms, medians of {START_UPS}; POUNCE takes {native:.0f} ms"
    return Ratio("a whole run on hs071", '`python -c "import numpy"`', first / second, detail)


def peak_memory(model: Path, seconds: float) -> Ratio:
    what = "peak memory on the largest of `large`"
    ours, theirs = solve_copy("filterir", model, seconds), solve_copy("pounce", model, seconds)
    if not (ours and theirs):
        return Ratio(what, "POUNCE", math.nan, f"`{model.stem}` is not solved by both")
    detail = f"{ours.megabytes:.0f} MB against {theirs.megabytes:.0f} MB on `{model.stem}`"
    return Ratio(what, "POUNCE", ours.megabytes / theirs.megabytes, detail)


def measure(bench: Bench) -> list[Table]:
    ratios = [start_up()]
    # By its path, filterir runs as a process. Without a log, POUNCE too is timed from outside.
    ours, theirs = f"{shlex.quote(program('filterir'))} print_level=0", "pounce print_level=0"
    for name, each in public_and_all(bench, bench.compare("applications", [ours, theirs])).items():
        ratios.append(cost_ratio(f"a whole run on {name}", each, theirs))
    largest = max(bench.models("large"), key=lambda model: model.stat().st_size)
    return [ratio_table([*ratios, peak_memory(largest, bench.limit(SECONDS))])]
