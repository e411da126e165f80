"""Whole runs of the executables: start-up, and time and memory on `large` against POUNCE's native binary."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

from .batch import program, was_solved
from .ratio import Ratio

HS071 = Path(__file__).resolve().parents[2] / "ampl_models" / "hs071.nl"
START_UPS = 41
MAXTIME = 120

# A child starts with its parent's peak memory, so a bare interpreter does the launching.
LAUNCHER = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
started = time.perf_counter()
usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)[2]
print(time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def usage(*words: str | Path) -> Usage:
    printed = subprocess.run([sys.executable, "-IS", "-c", LAUNCHER, *words], capture_output=True, check=True).stdout
    return Usage(*map(float, printed.split()))


def solve_copy(name: str, model: Path) -> Usage | None:
    """What the executable used, or None if it did not solve the model."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(model, Path(folder, model.name)))
        used = usage(program(name), copy, "-AMPL", "print_level=0", f"max_wall_time={MAXTIME}")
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
    return Ratio("whole run on hs071", '`python -c "import numpy"`', first / second, 1.25, detail)


def measure(problems: Path) -> list[Ratio]:
    models = sorted((problems / "large").glob("*.nl"), key=lambda model: model.stat().st_size)
    runs = {model.stem: (solve_copy("filterir", model), solve_copy("pounce", model)) for model in models}
    both = {name: (ours, theirs) for name, (ours, theirs) in runs.items() if ours and theirs}
    first, second = (sum(run.seconds for run in side) for side in zip(*both.values(), strict=True))
    slower = sum(ours.seconds > theirs.seconds for ours, theirs in both.values())
    times = f"{first:.1f} s against {second:.1f} s on {len(both)} problems; slower on {slower}"
    name, (ours, theirs) = list(both.items())[-1]
    memory = f"{ours.megabytes:.0f} MB against {theirs.megabytes:.0f} MB on `{name}`"
    return [
        start_up(),
        Ratio("whole-process time on `large`, summed", "POUNCE", first / second, 0.8, times),
        Ratio("peak memory on the largest of `large`", "POUNCE", ours.megabytes / theirs.megabytes, 1.5, memory),
    ]
