"""A problem without its fixed variables, and without the rows that the rules of `reductions` remove."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import Problem, Scaling, Vector
from nlsolver.core.scales import Scales, sparsity_of
from nlsolver.transforms.base import NONE, Reformulation, Structures, View, graph_of, reformulated, table
from nlsolver.transforms.reductions import Reducer, idle_rows, singleton_rows


class ReducedProblem(Reformulation):
    """A row is left out even if it cannot hold, so measure the answer on the original."""

    # Restate a model's kinks and logic first: the exit needs the duals of their rows.
    refuses = Structures.CHOICES | Structures.KINKS | Structures.LOGIC

    def __init__(self, original: Problem, x: Vector, reducer: Reducer | None = None) -> None:
        """Without a reducer it takes out only what is quick to find, as for a node of a tree."""
        if reducer is None:
            reducer = Reducer(original, x)
            idle_rows(reducer)
            singleton_rows(reducer)
        self._undos, self._substitutions = reducer.undos, reducer.substitutions
        free, kept = self._free, self._kept = np.flatnonzero(reducer.is_free), np.flatnonzero(reducer.is_kept)
        self._fixed = np.where(reducer.is_free, 0.0, reducer.lower)
        graph = graph_of(original)
        if len(free) < original.n or len(kept) < original.m:
            places, gains = np.where(reducer.is_free, np.cumsum(reducer.is_free) - 1, NONE), np.ones(original.n)
            for removed, stays, gain, _ in reversed(self._substitutions):
                places[removed], gains[removed] = places[stays], gain * gains[stays]
            substitutes = table(places, gains, self._expanded(np.zeros(len(free))))
            graph = reformulated(original, len(free), table(np.append(kept, original.m), 1.0), substitutes)
        limits = reducer.lower[free], reducer.upper[free], original.row_lower[kept], original.row_upper[kept]
        super().__init__(original, graph, *limits)
        if given := original.scaling:
            self.scaling = Scaling(given.objective, given.rows[kept], given.variables[free])

    def scales_in(self, scales: Scales) -> Scales:
        return Scales(scales.variables[self._free], scales.rows[self._kept], scales.objective, scales.order)

    def point_in(self, x: Vector) -> Vector:
        return x[self._free]

    def bound_multipliers_in(self, multipliers: Vector) -> Vector:
        return multipliers[self._free]

    def point_out(self, x: Vector) -> Vector:
        whole = self._expanded(x)
        return whole.clip(self.original.lower, self.original.upper) if self._substitutions else whole

    def _expanded(self, x: Vector) -> Vector:
        whole = self._fixed.copy()
        whole[self._free] = x
        for removed, kept, gains, offsets in reversed(self._substitutions):
            whole[removed] = gains * whole[kept] + offsets
        return whole

    def multipliers_in(self, multipliers: Vector) -> Vector:
        return multipliers[self._kept]

    def multipliers_out(self, multipliers: Vector) -> Vector:
        whole = np.zeros(self.original.m)
        whole[self._kept] = multipliers
        return whole

    def weights_out(self, x: Vector, objective_weight: float, weights: Vector) -> Vector:
        """The reductions are undone from the last, each with the reduced costs of the model as it found it."""
        whole = self.multipliers_out(weights)
        if self._undos:
            gradient, jacobian = self.original.derivatives(x)
            sparsity = sparsity_of(self.original)
            for undo, substitutions in reversed(self._undos):
                costs = objective_weight * gradient + sparsity.transposed_times(jacobian, whole)
                for removed, kept, gains, _ in self._substitutions[:substitutions]:
                    costs[kept] += gains * costs[removed]
                undo(whole, costs)
        return whole

    def variable_name(self, index: int) -> str:
        return self.original.variable_name(int(self._free[index]))

    def row_name(self, index: int) -> str:
        return self.original.row_name(int(self._kept[index]))


class UnreducedProblem(View):
    """Stands in for `ReducedProblem` on Python functions, which have no graph to reduce."""

    def __init__(self, original: Problem) -> None:
        super().__init__(original, original.lower, original.upper, original.row_lower, original.row_upper)

    def scales_in(self, scales: Scales) -> Scales:
        return scales
