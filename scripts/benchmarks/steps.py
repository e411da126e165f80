"""Whether `step=auto` changes from active-set to barrier steps at the right size."""

import tempfile
from functools import partial
from pathlib import Path

import nlsolver
from nlsolver.core.options import LocalOptions
from nlsolver.local.handover import ACTIVE_WORK, Handover

from .growth import oscillator
from .local import ours, race, time_ratio
from .ratio import Ratio

BAND = 30  # the problems within this factor of the limit count
CONTROL_SIZES = (90, 150, 210, 270, 360, 480)


def measure(problems: Path) -> list[Ratio]:
    """The sets have few models near the limit and none just above it, so control problems fill the band."""
    below, above = [], []
    with tempfile.TemporaryDirectory() as folder:
        for variables in CONTROL_SIZES:
            oscillator(variables).write(str(Path(folder, f"{variables}.nl")), format="nl")
        for model in sorted([*problems.glob("*/*.nl"), *Path(folder).glob("*.nl")]):
            problem = nlsolver.read_nl(model)
            work = problem.n**2 * (problem.n + problem.m)
            if ACTIVE_WORK / BAND < work < ACTIVE_WORK * BAND:
                active, barrier = race(model, [partial(ours, step="active"), partial(ours, step="barrier")], 5.0)
                if Handover(problem, LocalOptions({})).is_small:
                    below.append((active, barrier))
                else:
                    above.append((barrier, active))
    return [
        time_ratio("active-set steps, just below the change of step", "barrier steps", 1.0, below),
        time_ratio("barrier steps, just above it", "active-set steps", 1.0, above),
    ]
