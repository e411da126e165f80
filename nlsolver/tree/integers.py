"""A model with integers or sets: the tree and the heuristics take turns, each by how much it has found for its work."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.core.console import count
from nlsolver.core.problem import CONCAVE, CONVEX, Start
from nlsolver.core.result import Outcome, Status
from nlsolver.nonsmooth.subproblems import WHOLE
from nlsolver.tree.branching import Branching
from nlsolver.tree.convexity import Convexity
from nlsolver.tree.gaps import Slack
from nlsolver.tree.heuristics import Heuristics
from nlsolver.tree.incumbent import Incumbent
from nlsolver.tree.nodes import Tree

if TYPE_CHECKING:
    from collections.abc import Callable

    from nlsolver.core.problem import Vector
    from nlsolver.nonsmooth.subproblems import Subproblems
    from nlsolver.tree.outer import OuterApproximation
    from nlsolver.tree.spatial.budget import ProofBudget
    from nlsolver.tree.spatial.proof import Proof
    from nlsolver.verify.candidates import Candidate

HEAD_START = 60.0  # work that the tree has to itself, so that a tiny model never waits for HiGHS to load
PATIENCE = 2000.0  # work without a better point, after which a nonconvex model's search may end
IDLE_TREES = 12  # or as many whole trees
PROOF_SHARE = 1.0  # against all of the search
FADING = 3000.0  # a heuristic's share halves after this much work in vain
NOT_PROVED = "It is not proved to be the best: the model is not known to be convex. filterglobal may prove it."


class TreeSettings(NamedTuple):
    gap: float
    effort: float
    maxnodes: int  # 0 sets no limit
    maxeval: int
    seed: int
    proof: ProofBudget | None = None  # for bounds on a nonconvex model


class Way:
    """Something that can be given a turn. `act` returns False if it has nothing to do yet."""

    def __init__(self, phase: str, share: float, act: Callable[[], bool], fades: bool = True) -> None:
        self.phase, self.share, self.act, self.fades = phase, share, act, fades
        self.clock = self.in_vain = 0.0

    def charge(self, work: float, improved: bool) -> None:
        self.in_vain = 0.0 if improved or not self.fades else self.in_vain + work
        self.clock += work * (0.25 if improved else 1 + self.in_vain / FADING) / self.share


class IntegerSearch:
    def __init__(self, sub: Subproblems, settings: TreeSettings) -> None:
        self._sub, self._settings = sub, settings
        self._branching, self._convexity = Branching(sub), Convexity(sub.problem)
        self._proof: Proof | None = None
        slack = None
        if settings.proof and not self._convexity.holds:
            from nlsolver.tree.spatial import proof

            slack = Slack.of(sub.problem, sub.scales, sub.options.feastol)
            choices = self._branching if sub.discrete.sets or len(sub.discrete.paired_rows) else None
            self._proof = proof.Proof(sub.problem, sub.scales, slack, settings.proof, choices)
        self._incumbent = Incumbent(sub, settings.gap, slack)
        self._is_searching = True
        self._rng = np.random.default_rng(settings.seed)
        self._outer: OuterApproximation | None = None
        self._guess: Vector | None = None
        self._trees = self._idle_trees = self._unresolved = 0
        self._first_tree_work = self._improved_at = 0.0
        sub.run.statistics["nodes"] = 0

    def solve(self, known: Candidate | None = None) -> Outcome:
        sub, incumbent, start = self._sub, self._incumbent, self._sub.problem.start
        region = sub.propagate(sub.whole)
        if region is None:
            return Outcome(Status.INFEASIBLE, start.x.clip(sub.problem.lower, sub.problem.upper), bound=math.inf)
        self._region, self._heuristics = region, Heuristics(incumbent, self._branching, region, self._rng)
        self._tree = Tree(incumbent, self._branching, region, start, self._convexity.holds)
        self._root: Candidate | None = None
        if known and known.value < math.inf:
            incumbent.offer(known)
        given = start.x[sub.discrete.integers]
        if (np.abs(given - np.round(given)) <= WHOLE).all():
            incumbent.try_choices(start)
        if self._is_linear():
            incumbent.phase = "linear"
            self._approximation().tighten(self._settings.maxnodes or None)
            sub.run.statistics["nodes"] = sub.run.statistics.get("linear_nodes", 0)
        ways = self._ways()
        while (status := self._ending()) is None:
            if self._proof and self._is_proofs_turn(self._proof):
                self._prove(self._proof)
                continue
            way = min(ways, key=lambda each: each.clock)
            work, improvements, incumbent.phase = sub.work, incumbent.improvements, way.phase
            if not way.act():
                way.clock = ways[0].clock + HEAD_START
            way.charge(sub.work - work + 0.05, incumbent.improvements > improvements)
            if incumbent.improvements > improvements:
                self._improved_at, self._idle_trees = sub.work, 0
            incumbent.report()
        incumbent.phase = "end"
        incumbent.report()
        return self._outcome(status)

    def _is_proofs_turn(self, proof: Proof) -> bool:
        is_due = not self._is_searching or proof.budget.work <= PROOF_SHARE * (self._sub.work - proof.start_work)
        return is_due and not proof.is_over(self._incumbent.cutoff)

    def _prove(self, proof: Proof) -> None:
        sub, incumbent = self._sub, self._incumbent
        proof.step(incumbent.cutoff)
        if (x := proof.take_start()) is not None and proof.bound < incumbent.cutoff:
            work, incumbent.phase = sub.work, "relaxation"
            incumbent.try_choices(Start(x), again=True)
            proof.start_work += sub.work - work
        incumbent.bound, incumbent.phase = proof.bound, "bound"
        sub.run.statistics["proof_nodes"] = proof.budget.nodes
        incumbent.report()

    def _is_linear(self) -> bool:
        discrete = self._sub.discrete
        return bool((self._convexity.known == CONVEX | CONCAVE).all()) and not (
            discrete.sets or len(discrete.paired_rows)
        )

    def _ways(self) -> list[Way]:
        heuristics, convex = self._heuristics, self._convexity.holds

        def way(
            phase: str, share: float, act: Callable[[Candidate], None], origin: Callable[[], Candidate | None]
        ) -> Way:
            def turn() -> bool:
                if point := origin():
                    act(point)
                return point is not None

            return Way(phase, share, turn)

        def best() -> Candidate | None:
            return self._incumbent.best

        def near(point: Candidate) -> None:
            heuristics.neighbourhood(point, self._relaxed() or point)

        ways = [Way("tree", 1.0, self._grow, fades=False)]
        if len(self._sub.discrete.integers):
            ways += [
                Way("outer", 3.0, self._tighten, fades=False) if convex else Way("outer", 0.7, self._linearise),
                way("dive", 0.15, heuristics.dive, self._relaxed),
                way("pump", 0.4, heuristics.pump, lambda: None if best() else self._relaxed()),
                way("moves", 0.15 if convex else 0.4, heuristics.moves, best),
                way("nearby", 0.2 if convex else 0.6, near, best),
            ]
            ways += [] if convex else [Way("cover", 0.4, self._cover)]
        if not convex and len(self._sub.discrete.integers) < self._sub.problem.n:
            ways.append(way("restart", 0.15, heuristics.restart, best))
        for each in ways[1:]:
            each.clock = HEAD_START
        return ways

    def _relaxed(self) -> Candidate | None:
        return self._root if self._rng.random() < 0.3 else self._tree.latest or self._root

    def _grow(self) -> bool:
        if self._tree.is_exhausted:  # on a nonconvex model, another start may lead elsewhere
            start = Start(self._heuristics.random_point(self._sub.problem.start.x))
            self._tree = Tree(self._incumbent, self._branching, self._region, start, False, is_main=False)
            self._tree.doubts = self._incumbent.best is None or self._trees % 2 == 0
        self._tree.step()
        self._root = self._root or self._tree.latest
        if self._tree.is_exhausted:
            if not self._trees:
                self._first_tree_work, self._unresolved = self._sub.work, self._tree.unresolved
            self._trees += 1
            self._idle_trees += 1
        return True

    def _approximation(self) -> OuterApproximation:
        if self._outer is None:
            from nlsolver.tree.outer import OuterApproximation  # HiGHS is slow to load

            self._outer = OuterApproximation(self._incumbent, self._convexity, self._region, self._settings.gap)
            for known in filter(None, (self._root, self._incumbent.best)):
                self._outer.add_tangents(known.x)
        return self._outer

    def _tighten(self) -> bool:
        if self._root is None or self._approximation().is_spent:
            return False
        self._approximation().tighten()
        return True

    def _linearise(self) -> bool:
        """Follow the linearisations from point to point, and now and then go back to the best one or a relaxation."""
        x, draw = self._guess, self._rng.random()
        if x is None or draw < 0.5:
            origin = (self._incumbent.best if draw < 0.35 else None) or self._relaxed()
            if origin is None:
                return False
            x = origin.x
        self._guess = self._approximation().guess(x)
        return True

    def _cover(self) -> bool:
        origin = (self._incumbent.best if self._rng.random() < 0.3 else None) or self._relaxed()
        if origin is None or (fixed := self._heuristics.cover()) is None:
            return False
        x, integers = origin.x.copy(), self._sub.discrete.integers
        moved = np.round(x[integers] + self._rng.uniform(-0.6, 0.8, len(integers)))
        x[integers] = moved.clip(self._region.lower[integers], self._region.upper[integers])
        self._approximation().with_fixed(fixed, x)
        return True

    def _ending(self) -> Status | None:
        """SOLVED stands for a search that is complete, whatever it has found."""
        sub, incumbent, settings = self._sub, self._incumbent, self._settings
        if incumbent.unbounded:
            return Status.UNBOUNDED
        if incumbent.best and sub.problem.constant_objective:
            incumbent.bound = incumbent.value
            return Status.SOLVED
        if self._convexity.holds:
            bound = max(self._tree.bound(), self._outer.bound if self._outer else -math.inf)
            incumbent.bound = min(bound, incumbent.value)
            if incumbent.bound >= incumbent.cutoff or self._trees:
                return Status.SOLVED
        elif self._proof and self._proof.bound >= incumbent.cutoff:
            return Status.SOLVED
        elif not self._is_searching or (self._trees and self._has_waited()):
            self._is_searching = False
            if self._proof is None or self._proof.is_over(incumbent.cutoff):
                return Status.INTERRUPTED if sub.run.limit() is Status.INTERRUPTED else Status.SOLVED
        if 0 < settings.maxnodes <= sub.run.statistics["nodes"]:
            return Status.SOLVED if self._trees else Status.NODE_LIMIT
        return Status.EVALUATION_LIMIT if 0 < settings.maxeval <= sub.run.evaluations else sub.run.limit()

    def _has_waited(self) -> bool:
        """Whether a nonconvex model has been searched for long enough since its best point was found."""
        effort, patience = self._settings.effort, max(PATIENCE, 2 * self._first_tree_work, 2 * self._improved_at)
        if self._incumbent.best is None:
            patience *= 5
        return self._idle_trees > IDLE_TREES * effort or self._sub.work - self._improved_at > effort * patience

    def _outcome(self, status: Status) -> Outcome:
        incumbent, problem = self._incumbent, self._sub.problem
        if incumbent.unbounded:
            return incumbent.unbounded.outcome
        bound = incumbent.bound if incumbent.bound > -math.inf else None
        nodes = count(self._sub.run.statistics["nodes"], "node")
        if incumbent.best is None:
            if status is Status.SOLVED:
                status = Status.NO_FEASIBLE_POINT if self._unresolved and bound != math.inf else Status.INFEASIBLE
            x = self._root.x if self._root else problem.start.x.clip(problem.lower, problem.upper)
            return Outcome(status, x, notes=(f"Branch and bound found no feasible point in {nodes}.",), bound=bound)
        best = incumbent.best
        if status is Status.SOLVED and not best.is_minimum:
            status = Status.FEASIBLE
        if self._proof:
            note = self._proof.account(incumbent.cutoff)
            note = (
                note if bound is not None else f"This is the best point found. It is not proved to be the best. {note}"
            )
        elif bound is not None:
            note = f"Branch and bound took {nodes}."
            if incumbent.bound < incumbent.cutoff and self._trees:
                note += " Local solves could not close the gap."
        else:
            why = "No bound is known, so it is not proved to be the best." if self._convexity.holds else NOT_PROVED
            note = f"This is the best point that branch and bound found in {nodes}. {why}"
        notes = (*best.outcome.notes, note) if note and problem.has_objective else ()
        return best.outcome._replace(status=status, notes=notes, bound=bound, gap_rule=incumbent.rule)
