"""GLOBALm: Table 1 of Sendin, Banga and Csendes, "Extensions of a multistart clustering algorithm"."""

from __future__ import annotations

import math

import numpy as np

from nlsolver.core.options import Option
from nlsolver.core.problem import Problem
from nlsolver.core.result import Outcome
from nlsolver.core.run import Run
from nlsolver.search.box import Box
from nlsolver.search.filterunirandi import WalkOptions, filter_walk, penalty_walk
from nlsolver.search.minima import Minima
from nlsolver.search.penalty import L1Penalty
from nlsolver.search.points import Point
from nlsolver.search.preset import PresetOption
from nlsolver.search.search import Search

RESERVE = 10  # of the points drawn, this many times the reduced sample are kept, since new weights may reorder them


class GlobalmOptions(WalkOptions):
    """The defaults are the settings of the paper's experiments."""

    maxit = Option(3000, "Most rounds of sampling.", at_least=0, aliases=("max_iter",))
    nsampl = Option(100, "Points drawn in each round.", at_least=1, at_most=10_000_000)
    nsel = Option(2, "Points that each round adds to the reduced sample.", at_least=1)
    alpha = Option(0.01, "Parameter of the critical distance; a smaller one clusters more.", above=0, at_most=1)
    penalty = Option(1.0, "Initial weight of each constraint in the l1 penalty.", at_least=0, at_most=1e100)
    local = Option("filterir", "The local search.", choices=("filterir", "unirandi", "filterunirandi"))
    multistart = Option(False, "Plain multistart: search from every point drawn, with no selection or clustering.")
    ball = PresetOption(
        "cube", "The ball whose volume sets the critical distance.", paper="sphere", choices=("cube", "sphere")
    )
    patience = PresetOption(2, "Stop after this many rounds in a row without a new minimum.", paper=1, at_least=1)
    max_minima = Option(20, "Stop after finding this many local minima.", at_least=1)
    max_local = Option(1000, "Stop after this many local searches.", at_least=1)

    def uses_filterir(self) -> bool:
        return self.polish or self.local == "filterir"


def globalm(problem: Problem, options: GlobalmOptions, run: Run) -> Outcome:
    def explore(search: Search) -> None:
        run.statistics["stopped_by"] = _rounds(search, options)

    return Search(problem, options, run).conduct(explore)


def critical_distance(n: int, drawn: int, alpha: float, ball: str = "cube") -> float:
    """Equation (8) on the cube [-1, 1]^n, with H = I.

    It is printed with the volume of the unit sphere, but distances are in the maximum norm, whose ball is that cube.
    """
    log_volume_ratio = n * math.log(2 / math.sqrt(math.pi)) + math.lgamma(1 + n / 2) if ball == "sphere" else 0.0
    return float((1 - alpha ** (1 / max(1, drawn - 1))) ** (1 / max(1, n))) * math.exp(log_volume_ratio / max(1, n))


class Clusters:
    """The points that belong to a cluster: minima, the starts that led to them, and the points linked to either."""

    def __init__(self, box: Box) -> None:
        self._half_width = box.unit / 2
        self._members: list[Point] = []

    def __contains__(self, point: Point) -> bool:
        return any(member is point for member in self._members)

    def add(self, point: Point) -> None:
        self._members.append(point)

    def links(self, point: Point, distance: float) -> bool:
        """Whether a member within `distance` is better in either objective or violation."""
        violation = np.abs(point.residuals).sum()
        return any(
            (np.abs(member.x - point.x) <= distance * self._half_width).all()
            and (member.objective < point.objective or np.abs(member.residuals).sum() < violation)
            for member in self._members
        )


def _rounds(search: Search, options: GlobalmOptions) -> str:
    """Sample, reduce, cluster and search, until a stopping rule holds. Returns the option that names the rule."""
    penalty, clusters = L1Penalty(search.problem.m, options.penalty), Clusters(search.box)
    statistics = search.run.statistics
    statistics |= {"local_searches": 0, "clustered": 0}
    pool: list[Point] = []
    # Step 4 takes the end of any local search for a minimum, even one that is infeasible.
    minima = Minima(search.scales) if options.as_printed else search.minima
    kept_per_round = options.nsampl if options.as_printed else RESERVE * options.nsel
    idle_rounds = 0
    while idle_rounds < options.patience:
        search.iterate()
        search.phase = "sample"
        rounds, known = search.run.iterations, minima.found
        if options.multistart:
            reduced = _draw(search, options.nsampl, options.nsampl, None)
        else:
            keep = rounds * kept_per_round
            pool = sorted(pool + _draw(search, options.nsampl, keep, penalty), key=penalty.at)[:keep]
            reduced = [point for point in pool[: rounds * options.nsel] if point not in clusters]
        distance = critical_distance(search.problem.n, rounds * options.nsampl, options.alpha, options.ball)
        search.phase = "local"
        for point in reduced:
            if not options.multistart and clusters.links(point, distance):
                clusters.add(point)
                statistics["clustered"] += 1
                continue
            end = _search_locally(search, options, point, penalty)
            statistics["local_searches"] += 1
            penalty.raise_above(end.multipliers)
            clusters.add(point)
            clusters.add(end)
            if options.as_printed and end.defined:
                minima.add(end)
            if minima.found >= options.max_minima:
                return "max_minima"
            if statistics["local_searches"] >= options.max_local:
                return "max_local"
        idle_rounds = idle_rounds + 1 if minima.found == known else 0
    return "patience"


def _draw(search: Search, size: int, keep: int, penalty: L1Penalty | None) -> list[Point]:
    """Draw `size` uniform points, and return the `keep` of least penalty among those where the model is defined."""
    kept: list[Point] = []
    while size:
        sample = search.sample(search.box.uniform(search.random, search.sample_size(size)))
        size -= len(sample.xs)
        order = np.argsort(penalty.over(sample), kind="stable") if penalty else np.arange(len(sample.xs))
        kept += [sample.point(k) for k in order[:keep] if sample.objectives[k] < math.inf]
        if penalty:
            kept = sorted(kept, key=penalty.at)[:keep]
    return kept


def _search_locally(search: Search, options: GlobalmOptions, start: Point, penalty: L1Penalty) -> Point:
    if options.local == "filterir":
        return search.solve_locally(start.x)
    if options.local == "unirandi":
        end = penalty_walk(search, options, start, penalty)
    else:
        end = filter_walk(search, options, start, lambda: None)
    if search.feasible(end):
        search.minima.add(end)
    if search.proposal is None or penalty.at(end) < penalty.at(search.proposal):
        search.proposal = end
    return end
