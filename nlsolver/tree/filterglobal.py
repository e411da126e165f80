"""filterglobal on a continuous model: a search for good points and a proof take turns, until the gap closes."""

from __future__ import annotations

import math

from nlsolver.core.console import count
from nlsolver.core.discrete import Region
from nlsolver.core.gap import Bound, Evidence
from nlsolver.core.options import LocalOptions
from nlsolver.core.problem import Problem, Vector
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Run
from nlsolver.core.schedule import Schedule, Task
from nlsolver.search.filterglobal import FilterglobalOptions, Multistart
from nlsolver.search.points import Point
from nlsolver.search.search import Search
from nlsolver.tree.bounds.budget import ProofBudget
from nlsolver.tree.bounds.convexity import Convexity
from nlsolver.tree.bounds.lagrangian import LagrangianBound
from nlsolver.tree.bounds.proof import Proof
from nlsolver.tree.goal import Goal

__all__ = ["GlobalTreeOptions", "filterglobal"]

SEARCH_WORK = 0.35  # the search's unit of work, in the proof's


class GlobalTreeOptions(FilterglobalOptions):
    diagnose = LocalOptions.declared["diagnose"]
    gap = LocalOptions.declared["gap"]
    absgap = LocalOptions.declared["absgap"]
    cutoff = LocalOptions.declared["cutoff"]
    maxsolutions = LocalOptions.declared["maxsolutions"]
    maxnodes = LocalOptions.declared["maxnodes"]


def filterglobal(problem: Problem, options: GlobalTreeOptions, run: Run) -> Outcome:
    return _GlobalSolve(problem, options, run).solve()


class _GlobalSolve:
    def __init__(self, problem: Problem, options: GlobalTreeOptions, run: Run) -> None:
        self._problem, self._options, self._run = problem, options, run
        self._search = Search(problem, options, run)
        self._goal = Goal(problem, self._search.scales, options)
        self._proof = Proof(self._goal, ProofBudget(run, options.effort, options.maxnodes), self._try_point)
        self._convex_bound = -math.inf
        self._answer: Point | None = None

    @property
    def _bound(self) -> float:
        return max(self._convex_bound, self._proof.bound)

    def solve(self) -> Outcome:
        outcome, goal, nodes = self._search.conduct(self._explore), self._goal, self._proof.budget.nodes
        self._update()
        bound, is_closed = Bound(self._bound, Evidence.INTERVALS, goal.rule), self._bound >= goal.cutoff
        if outcome.status is Status.UNBOUNDED or outcome.farkas is not None:
            return outcome
        if goal.rule is None and bound.value == math.inf:
            return Outcome(Status.INFEASIBLE, outcome.x, bound=bound)
        if goal.rule and not self._problem.has_objective:
            return outcome
        took = f"Branch and bound took {count(nodes, 'node')}." if nodes else ""
        if self._convex_bound >= goal.cutoff:
            took = "The model is convex, so a local minimum is the global one."
        notes = (
            (took, goal.cutoff_note(bound.value))
            if is_closed
            else (*outcome.notes, f"{took} {self._proof.obstacle()}".strip())
        )
        return outcome._replace(notes=tuple(filter(None, notes)), bound=bound)

    def _explore(self, search: Search) -> None:
        starts = self._starts = Multistart(search, self._options.effort)
        self._update()
        self._bound_if_convex()
        schedule = Schedule([Task(self._prove, 2), Task(self._start_again)])
        while self._bound < self._goal.cutoff and starts.ending() != "feasible":
            if self._goal.has_enough:
                search.stop(Status.SOLUTION_LIMIT)
            if schedule.step() is None:
                break
            self._update()
            search.report()
        if self._run.limit() is Status.INTERRUPTED:
            search.stop(Status.INTERRUPTED)
        reason = self._run.statistics["stopped_by"] = "gap" if self._bound >= self._goal.cutoff else starts.ending()
        if reason in ("work", "time"):
            search.notes.append(f"The search used up its budget of {reason}; a higher effort makes it go on longer.")
        if self._bound > -math.inf:
            search.caveat = ""  # the exit says what the bound proves
        if self._bound == math.inf:
            search.stop(Status.INFEASIBLE)

    def _bound_if_convex(self) -> None:
        problem, answer, goal = self._problem, self._answer, self._goal
        if answer and answer.multipliers is not None and problem.compiled and (convexity := Convexity(problem)).holds:
            lagrangian = LagrangianBound(goal, convexity, self._run)
            self._convex_bound = lagrangian.bound(Region.whole(problem), answer.x, answer.multipliers, goal.cutoff)

    def _prove(self) -> float | None:
        """Past its usual work, the proof waits for the search to end, so that a time limit does not cut both short."""
        if self._proof.budget.work > self._proof.budget.usual and not self._starts.ending():
            return None
        work, self._search.phase = self._proof.step(), "bound"
        return work

    def _try_point(self, x: Vector) -> float:
        work = SEARCH_WORK * self._starts.solve_from(x, "relaxation", self._proof.budget.deadline)
        self._update()
        return work

    def _start_again(self) -> float | None:
        if self._starts.ending():
            return None
        before = self._starts.budget.work()
        self._starts.step()
        return SEARCH_WORK * (self._starts.budget.work() - before)

    def _update(self) -> None:
        """Follow the search's answer, and keep the figures that the log shows."""
        answer = self._search.answer()
        if answer is not self._answer and self._search.feasible(answer):
            self._answer = answer
            self._goal.update(answer.x, answer.objective, answer.multipliers)
        self._run.statistics["nodes"] = self._proof.budget.nodes
        self._goal.note_bound(self._run, self._bound)
