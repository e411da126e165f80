"""How many of vanderbei235 are solved from other starts than their own."""

from pathlib import Path

import numpy as np

import nlsolver
from nlsolver.batch.solvers.baselines.ipopt import solve_ipopt
from nlsolver.core.problem import Start

from .local import Solve, ours, peer
from .ratio import Ratio

SEEDS = range(5)
SPREAD = 0.5  # each variable moves by up to this share of max(1, |its start|)
MAXTIME = 20.0


def measure(problems: Path) -> list[Ratio]:
    ipopt = peer(solve_ipopt)
    our_solves: list[Solve] = []
    their_solves: list[Solve] = []
    for model in sorted((problems / "vanderbei235").glob("*.nl")):
        problem = nlsolver.read_nl(model)
        x = problem.start.x
        for seed in SEEDS:
            moves = np.random.default_rng([seed, problem.n, problem.m]).uniform(-SPREAD, SPREAD, problem.n)
            problem.start = Start(x + moves * np.maximum(1.0, np.abs(x)))
            our_solves.append(ours(problem, MAXTIME))
            their_solves.append(ipopt(problem, MAXTIME))
    sides = our_solves, their_solves
    solved = [sum(solve.solved for solve in side) for side in sides]
    refuted = [sum(solve.claimed and not solve.solved for solve in side) for side in sides]
    total = len(our_solves)
    detail = f"{solved[0]} and {solved[1]} of {total} solved; {refuted[0]} and {refuted[1]} claims fail the check"
    ratio = (total - solved[0]) / max(1, total - solved[1])
    return [Ratio(f"failures on `vanderbei235` from {len(SEEDS)} perturbed starts", "Ipopt", ratio, 1.0, detail)]
