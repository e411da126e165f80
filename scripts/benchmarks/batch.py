"""The wall time of `nlsolver batch` on vanderbei235, against POUNCE's native binary run on each file."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from time import perf_counter

from nlsolver.batch.executables import find_executable
from nlsolver.batch.pool import available_cores
from nlsolver.batch.records import Verdict
from nlsolver.batch.store import read_results

from .ratio import Ratio

ROUNDS = 3


def program(name: str) -> str:
    return find_executable(name) or sys.exit(f'{name} is not installed; run: pip install ".[compare]"')


def run_ours(folder: Path) -> None:
    subprocess.run(
        [program("nlsolver"), "batch", folder, "--out", folder / "out"], stdout=subprocess.DEVNULL, check=True
    )


def run_pounce(folder: Path) -> None:
    pounce = program("pounce")

    def solve(model: Path) -> None:
        subprocess.run([pounce, model, "-AMPL", "print_level=0"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    with ThreadPoolExecutor(available_cores()) as pool:
        list(pool.map(solve, sorted(folder.glob("*.nl"), key=lambda model: -model.stat().st_size)))  # as ours does
    if not any(folder.glob("*.sol")):
        sys.exit("POUNCE wrote no .sol")


def timed(run: Callable[[Path], None], models: list[Path], folder: Path) -> float:
    """On new copies of the models, so that there is nothing to resume."""
    folder.mkdir()
    for model in models:
        shutil.copyfile(model, folder / model.name)
    started = perf_counter()
    run(folder)
    return perf_counter() - started


def measure(problems: Path) -> list[Ratio]:
    """`problems` is the folder that holds vanderbei235/. Both sides use all cores, and write every .sol."""
    models = sorted((problems / "vanderbei235").glob("*.nl"))
    if not models:
        sys.exit(f"there is no .nl file in {problems / 'vanderbei235'}")
    with tempfile.TemporaryDirectory() as scratch:
        rounds = [
            (timed(run_ours, models, Path(scratch, f"ours{k}")), timed(run_pounce, models, Path(scratch, f"theirs{k}")))
            for k in range(ROUNDS)
        ]
        rows, _ = read_results(str(Path(scratch, "ours0", "out")))
    ours, theirs = (median(side) for side in zip(*rounds, strict=True))
    solved = sum(row.verdict is Verdict.SOLVED for row in rows)
    slowest = max(rows, key=lambda row: row.seconds or 0)
    detail = (
        f"{ours:.2f} s against {theirs:.2f} s on {available_cores()} cores; {solved} of {len(rows)} solved; "
        f"longest solve {slowest.seconds:.2f} s ({slowest.problem})"
    )
    return [Ratio("wall time of a batch of vanderbei235", "POUNCE's native binary on each", ours / theirs, 1.0, detail)]


if __name__ == "__main__":
    for ratio in measure(Path(sys.argv[1])):
        print(f"{ratio.value:.2f} (target {ratio.target})  {ratio.what}, against {ratio.against}: {ratio.detail}")
