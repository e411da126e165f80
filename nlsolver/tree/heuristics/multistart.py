"""Multistart: look for another local minimum with the best point's integers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nlsolver.core.problem import Start

if TYPE_CHECKING:
    from nlsolver.tree.heuristics.context import Context


def multistart(context: Context) -> bool:
    if (best := context.incumbent.best) is None or len(context.integers) == len(best.x):
        return False
    x = context.random_point(best.x)
    x[context.integers] = best.x[context.integers]
    context.incumbent.try_choices(Start(x), again=True)
    return True
