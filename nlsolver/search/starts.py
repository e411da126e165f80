"""The strategies by which `filterglobal` picks its next start. Each suits a kind of landscape; None means no start."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.search.minima import objective_margin
from nlsolver.search.penalty import L1Penalty

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import NDArray

    from nlsolver.core.problem import Matrix, Vector
    from nlsolver.search.points import Sample
    from nlsolver.search.search import Search

SAMPLE = 64
TRIES = 8  # at a point where the model is defined
SHORT_OF_BOUND = 1e-3  # models are often undefined on their bounds
SWEEP_VARIABLES, SWEEP_POINTS = 64, 64  # the most in one sweep, and the points along each
POPULATION, ELITE, GENERATIONS, LEARNING_RATE = 128, 24, 40, 0.7
HOP_SCALES = (0.02, 1.0)  # as fractions of the box
GOOD_MINIMA = 4  # how many of the best minima are built on


class Starts:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.box = search.box
        self.random = search.random
        self.n = search.problem.n
        self.penalty = L1Penalty(search.problem.m, 0.0)

    def strategies(self) -> dict[Callable[[], Vector | None], int]:
        """Each, in the order in which they are first tried, with about how many evaluations it takes."""
        return {
            self.sample: 0,
            self.corner: 0,
            self.hop: 0,
            self.uniform: 0,
            self.redraw: 0,
            self.blend: 0,
            self.sweep: SWEEP_POINTS * min(self.n, SWEEP_VARIABLES),
            self.evolve: POPULATION * GENERATIONS,
        }

    def uniform(self) -> Vector | None:
        """Any point where the model is defined. It finds the wide basins, whatever the values in them."""
        return self._first_defined(self._spread(TRIES))

    def corner(self) -> Vector | None:
        """Near a corner of the box: concave and bilinear models have their minima at vertices."""
        xs = self._spread(TRIES)
        low, high = self._sides()
        near = np.where(xs - low < high - xs, low, high)
        return self._first_defined(near + SHORT_OF_BOUND * (xs - near))

    def sample(self) -> Vector | None:
        """The best of a uniform sample."""
        sample = self.search.sample(self._spread(SAMPLE))
        point = sample.point(int(self._order(sample)[0]))
        return point.x if point.defined else None

    def hop(self) -> Vector | None:
        """A normal step from one of the best minima: good minima often lie close together."""
        centre = self._good_point()
        scale = np.exp(self.random.uniform(*np.log(HOP_SCALES)))
        steps = self.random.standard_normal((self.search.sample_size(TRIES), self.n))
        return self._first_defined(self._inside(centre + scale * self._reach(centre) * steps, centre))

    def redraw(self) -> Vector | None:
        """One of the best minima, with some of its variables drawn afresh."""
        xs = self._spread(TRIES)
        count = int(np.ceil(self.n ** self.random.random() / 2))
        kept = self.random.permutation(self.n)[count:]
        xs[:, kept] = self._good_point()[kept]
        return self._first_defined(xs)

    def blend(self) -> Vector | None:
        """The mean of some of the best minima: where they ring a valley, the lowest lies among them."""
        minima = self.search.minima.points[: 2 * GOOD_MINIMA]
        if len(minima) < 2:
            return None
        chosen = self.random.permutation(len(minima))[: self.random.integers(2, len(minima) + 1)]
        return self._first_defined(self.box.clip(np.mean([minima[k].x for k in chosen], axis=0)[None]))

    def sweep(self) -> Vector | None:
        """Scan along each variable from the best point, and take every gain: this solves separable models."""
        search, best = self.search, self.search.best
        variables = self.random.permutation(self.n)[
            : max(1, search.sample_size(SWEEP_VARIABLES * SWEEP_POINTS) // SWEEP_POINTS)
        ]
        low, high = self._sides()
        fractions = (np.arange(SWEEP_POINTS) + self.random.random((len(variables), 1))) / SWEEP_POINTS
        values = low[variables, None] + (high - low)[variables, None] * fractions
        xs = np.tile(best.x, (values.size, 1))
        xs[np.arange(values.size), variables.repeat(SWEEP_POINTS)] = values.ravel()
        merits = self.penalty.over(search.sample(self.box.clip(xs))).reshape(values.shape)
        # A valley of the scan that is not the present one is worth a local solve even if its floor was missed.
        padded = np.pad(merits, ((0, 0), (1, 1)), constant_values=np.inf)
        valleys = (merits < padded[:, :-2]) & (merits <= padded[:, 2:])
        valleys &= np.abs(values - best.x[variables, None]) > 1.5 * (high - low)[variables, None] / SWEEP_POINTS
        merits = np.where(valleys, merits, np.inf)
        floors, where = merits.min(axis=1), merits.argmin(axis=1)
        if floors.min() == np.inf:
            return None
        level = self.penalty.at(best)
        moved = (floors < level - objective_margin(level, search.scales)) | (floors == floors.min())
        x = best.x.copy()
        x[variables[moved]] = values[moved, where[moved]]
        return self.box.clip(x)

    def evolve(self) -> Vector | None:
        """The cross-entropy method. It follows the trend of a rugged landscape, where a local solve sees a ripple."""
        search = self.search
        xs = self._spread(POPULATION)
        mean, deviation = xs.mean(axis=0), xs.std(axis=0)
        for _ in range(GENERATIONS):
            sample = search.sample(xs)
            elite = xs[self._order(sample)[:ELITE]]
            # Measured from the old mean, the spread stays wide along a direction in which the mean is moving.
            deviation += LEARNING_RATE * (np.sqrt(((elite - mean) ** 2).mean(axis=0)) - deviation)
            mean = elite.mean(axis=0)
            xs = self._inside(mean + deviation * self.random.standard_normal(xs.shape), mean)
        return self._first_defined(elite)

    def _sides(self) -> tuple[Vector, Vector]:
        """The box, with its assumed sides drawn in at random: nothing says on what scale those variables lie."""
        box = self.box
        if not box.assumed.any():
            return box.lower, box.upper
        scale = np.where(box.assumed, 10 ** self.random.uniform(-2, 0), 1.0)
        return box.start + scale * (box.lower - box.start), box.start + scale * (box.upper - box.start)

    def _spread(self, size: int) -> Matrix:
        low, high = self._sides()
        return self.box.clip(low + (high - low) * self.random.random((self.search.sample_size(size), self.n)))

    def _reach(self, x: Vector) -> Vector:
        return np.where(self.box.assumed, np.maximum(self.search.scales.variables, np.abs(x)), self.box.width)

    def _inside(self, xs: Matrix, centre: Vector) -> Matrix:
        """Pull points that pass a bound back to just short of it."""
        clipped = self.box.clip(xs)
        return np.where(clipped == xs, xs, self.box.clip(clipped + SHORT_OF_BOUND * (centre - clipped)))

    def _good_point(self) -> Vector:
        minima = self.search.minima.points[:GOOD_MINIMA]
        if not minima or self.random.random() < 0.5:
            return self.search.best.x
        return minima[self.random.integers(len(minima))].x

    def _order(self, sample: Sample) -> NDArray[np.intp]:
        if not self.search.problem.has_objective or not self.search.minima.found:
            return np.lexsort((sample.objectives, sample.violations))
        return np.argsort(self.penalty.over(sample), kind="stable")

    def _first_defined(self, xs: Matrix) -> Vector | None:
        return next((x for x in xs if self.search.evaluate(x).defined), None)
