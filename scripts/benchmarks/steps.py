"""Whether `step=auto` changes from active-set to barrier steps at the right size."""

from pathlib import Path

import nlsolver
from nlsolver.batch.report.tables import Table
from nlsolver.core.options import LocalOptions
from nlsolver.local.kinds import ACTIVE_WORK, Kinds

from .bench import Bench
from .growth import oscillator
from .ratio import cost_ratio, ratio_table

BAND = 30  # the problems within this factor of the limit count
CONTROL_SIZES = (90, 150, 210, 270, 360, 480)
SECONDS = 3.0
ACTIVE, BARRIER = "filterir step=active", "filterir step=barrier"


def measure(bench: Bench) -> list[Table]:
    """The sets have few models near the limit and none just above it, so control problems fill the band."""
    models = [*bench.models("vanderbei235"), *bench.models("cute")]
    for variables in CONTROL_SIZES:
        models.append(bench.write("steps", f"oscillator{variables}.nl", ""))
        oscillator(variables).write(str(models[-1]), format="nl")
    below: list[Path] = []
    above: list[Path] = []
    for model in models:
        problem = nlsolver.read_nl(model)
        if ACTIVE_WORK / BAND < problem.n**2 * (problem.n + problem.m) < ACTIVE_WORK * BAND:
            (below if Kinds(problem, LocalOptions({})).is_small else above).append(model)
    sides = (
        ("active-set steps, just below the change", below, [ACTIVE, BARRIER]),
        ("barrier steps, just above it", above, [BARRIER, ACTIVE]),
    )
    ratios = [
        cost_ratio(what, bench.scored("steps", bench.solve("steps", paths, solvers, SECONDS, timed=True)), solvers[1])
        for what, paths, solvers in sides
        if paths
    ]
    return [ratio_table(ratios)]
