"""How many of vanderbei235 are solved from other starts than their own."""

from pathlib import Path

import numpy as np

from nlsolver.batch.report.tables import Table
from nlsolver.sources.nl.reader import read_nl

from .bench import Bench
from .counts import counts_table
from .variants import generator, with_start

SEEDS = 1, 2
SPREAD = 0.5  # each variable moves by up to this share of max(1, |its start|)
SECONDS = 5.0


def measure(bench: Bench) -> list[Table]:
    sets = {}
    for seed in SEEDS:
        folder = f"vanderbei235-start-{seed}"
        paths = [bench.write(folder, model.name, _moved(model, seed)) for model in bench.models("vanderbei235")]
        rows = bench.solve(folder, paths, ["filterir", "ipopt"], SECONDS)
        sets[f"`vanderbei235`, seed {seed}"] = bench.scored("vanderbei235", rows)
    return [counts_table(sets, bench.limit(SECONDS))]


def _moved(model: Path, seed: int) -> str:
    x = read_nl(model).start.x
    return with_start(model, x + generator(model, seed).uniform(-SPREAD, SPREAD, len(x)) * np.maximum(1, np.abs(x)))
