"""The open nodes of a tree."""

from __future__ import annotations

import heapq
import math
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from nlsolver.tree.branching import Child
    from nlsolver.tree.domain import Tightenings

MOST_BYTES = 2e8  # of open nodes; past this the search goes depth first, which adds few
NODE_BYTES = 2000  # besides its bound changes


class Node(NamedTuple):
    estimate: float  # of the least objective in it. The search goes by this, but only `bound` is proved
    number: int  # lower for a later node, which wins a tie
    bound: float
    depth: int
    inherited: Tightenings
    child: Child
    warm_start: Any


class NodeQueue:
    """Best estimate first, except for the nodes of a plunge."""

    def __init__(self) -> None:
        self._heap: list[Node] = []
        self._stack: list[Node] = []
        self._unproved: dict[int, float] = {}  # the bounds that are below their estimates
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def push(self, node: Node, plunge: bool) -> None:
        self._bytes += _size(node)
        if node.bound < node.estimate:
            self._unproved[node.number] = node.bound
        if plunge or self._bytes > MOST_BYTES:
            self._stack.append(node)
        else:
            heapq.heappush(self._heap, node)

    def pop(self) -> Node:
        node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        self._bytes -= _size(node)
        self._unproved.pop(node.number, None)
        return node

    def estimate(self) -> float:
        return min((node.estimate for node in (*self._heap[:1], *self._stack)), default=math.inf)

    def bound(self) -> float:
        return min(self.estimate(), min(self._unproved.values(), default=math.inf))


def _size(node: Node) -> int:
    return NODE_BYTES + node.inherited.values.nbytes
