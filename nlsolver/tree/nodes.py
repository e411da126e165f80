"""One branch-and-bound tree: it plunges from the best open node, and solves each node from its parent's answer."""

from __future__ import annotations

import heapq
import math
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from nlsolver.core.result import Status
from nlsolver.tree.branching import Child

if TYPE_CHECKING:
    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Start
    from nlsolver.tree.branching import Branching
    from nlsolver.tree.incumbent import Incumbent
    from nlsolver.verify.candidates import Candidate

MOST_BYTES = 2e8  # of open nodes; past this the search goes depth first, which adds few
NODE_BYTES = 1000  # besides its numbers


class TreeNode(NamedTuple):
    value: float  # of its parent's relaxation
    number: int
    child: Child
    start: Start


class Tree:
    """Its bound holds if local solves find global minima, as they do on a convex model."""

    def __init__(
        self, incumbent: Incumbent, branching: Branching, region: Region, start: Start, sure: bool, is_main: bool = True
    ) -> None:
        """A tree that must be `sure` retries the local solves that fail, and a main one does so at its root."""
        self._is_main = is_main
        self._sub, self._incumbent, self._branching, self._sure = incumbent.sub, incumbent, branching, sure
        self._numbers = count(0, -1)
        self._heap: list[TreeNode] = []
        self._stack = [TreeNode(-math.inf, next(self._numbers), Child(region), start)]
        self._capacity = MOST_BYTES / (NODE_BYTES + 24 * len(region.lower))
        self._closed = math.inf  # the least value of the nodes that were closed without being shown empty
        self.doubts = False  # whether to go on dividing where a local solve finds no feasible point
        self.unresolved = 0  # nodes that no local solve could decide
        self.latest: Candidate | None = None  # the last relaxation that had a feasible point

    @property
    def is_exhausted(self) -> bool:
        return not (self._heap or self._stack)

    def bound(self) -> float:
        return min([self._closed, *(node.value for node in (*self._heap[:1], *self._stack))])

    def step(self) -> None:
        """Solve one node."""
        sub, incumbent = self._sub, self._incumbent
        node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        if node.value >= incumbent.cutoff:
            self._closed = min(self._closed, node.value)
            return
        sub.run.statistics["nodes"] += 1
        region = sub.propagate(node.child.region)
        if region is None:
            return
        end = sub.relax(region, node.start)
        is_root = self._is_main and node.number == 0
        if not end.is_minimum and (is_root or (self._sure and not sub.shows_empty(region, end.outcome))):
            end = sub.relax(region, node.start._replace(multipliers=None), thorough=True)
        if sub.run.limit():
            self._stack.append(node)
        elif end.outcome.status is not Status.INFEASIBLE or self.doubts:
            self._divide(node, region, end)

    def _divide(self, node: TreeNode, region: Region, end: Candidate) -> None:
        incumbent, value = self._incumbent, node.value
        if end.value < math.inf:
            self.latest = end
        if end.is_minimum:
            self._branching.learn(node.child, end.value - node.value)
            value = end.value
        if value >= incumbent.cutoff:
            self._closed = min(self._closed, value)
            return
        if end.outcome.status is Status.UNBOUNDED:
            incumbent.offer_ray(end)
            end = end._replace(outcome=end.outcome._replace(x=node.start.x))
        x = end.x.clip(region.lower[: len(end.x)], region.upper[: len(end.x)])
        children = self._branching.split(region, x)
        if not children:
            if end.value < math.inf:
                incumbent.offer(end)
            # Rounding can cost more than the gap, as when a tiny binary opens a big-M row.
            children = self._branching.split(region, x, strictly=True) if value < incumbent.cutoff else []
        if not children:
            self._closed = min(self._closed, value)
            self.unresolved += not end.is_minimum and end.outcome.status is not Status.INFEASIBLE
            return
        first, *others = (TreeNode(value, next(self._numbers), child, end.start) for child in children)
        for other in others:
            if len(self._heap) < self._capacity:
                heapq.heappush(self._heap, other)
            else:
                self._stack.append(other)
        self._stack.append(first)
