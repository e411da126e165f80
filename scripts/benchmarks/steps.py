"""Whether `step=auto` changes from active-set to barrier steps at the right size."""

from functools import partial
from pathlib import Path

import nlsolver
from nlsolver.local.filterir import ACTIVE_WORK

from .local import ours, race, time_ratio
from .ratio import Ratio

BAND = 30  # the problems within this factor of the limit count


def measure(problems: Path) -> list[Ratio]:
    below, above = [], []
    for model in sorted(problems.glob("*/*.nl")):
        problem = nlsolver.read_nl(model)
        work = problem.n**2 * (problem.n + problem.m)
        if ACTIVE_WORK / BAND < work < ACTIVE_WORK * BAND:
            active, barrier = race(model, [partial(ours, step="active"), partial(ours, step="barrier")], 20.0)
            if work <= ACTIVE_WORK:
                below.append((active, barrier))
            else:
                above.append((barrier, active))
    return [
        time_ratio("active-set steps, just below the change of step", "barrier steps", 1.0, below),
        time_ratio("barrier steps, just above it", "active-set steps", 1.0, above),
    ]
