"""L-GDS and L-RGDS: Liu et al., "A hybrid approach to constrained global optimization".

The variables are z = (x, epsilon). With only bounds, epsilon is fixed and the penalty function is f itself.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nlsolver.core.options import Option
from nlsolver.core.problem import Matrix, Problem, Vector
from nlsolver.core.result import Outcome
from nlsolver.core.run import Run
from nlsolver.search.lbfgs import ProjectedLbfgs
from nlsolver.search.points import Point
from nlsolver.search.preset import PaperSearchOptions, PresetOption
from nlsolver.search.search import Search

LEAST_EPSILON = 1e-8  # the penalty is singular at zero
LBFGS_ITERATIONS, LBFGS_ITERATIONS_PER_VARIABLE = 50, 5  # it would crawl for ever along the penalty's narrow valley


class LgdsOptions(PaperSearchOptions):
    """The defaults are those of the paper's section 4."""

    maxit = Option(3000, "Most rounds of diffusion and descent, in all.", at_least=0, aliases=("max_iter",))
    local = PresetOption(
        "auto",
        "The descent after each diffusion. auto is Filter-IR if there are constraints and polish is on, and else "
        "L-BFGS; none runs GDS alone.",
        paper="lbfgs",
        choices=("auto", "lbfgs", "none"),
    )
    q1 = Option(10, "Points of a generation that diffuse from the best one.", at_least=1, at_most=1_000_000)
    q2 = Option(5, "Points of a generation that are uniform in the box.", at_least=0, at_most=1_000_000)
    generations = Option(10, "N, the last generation of a diffusion.", at_least=1)
    translation = Option(1 / 3, "t: the step is half the box at generation t * N.", at_least=0, at_most=1e6)
    accuracy = Option(2 * math.log(1e6), "a: a smaller one shortens the step faster.", above=0)
    rounds = Option(500, "K, the most rounds for one penalty parameter.", at_least=1)
    patience = PresetOption(40, "End after this many rounds in a row that gain less than ftol.", paper=1, at_least=1)
    ftol = Option(1e-6, "Least gain of a round that counts.", at_least=0)
    gtol = Option(1e-6, "L-BFGS ends at a projected gradient this small.", at_least=0)
    memory = Option(5, "Correction pairs of L-BFGS.", at_least=1, at_most=1000)
    sigma = Option(10.0, "First penalty parameter.", above=0, at_most=1e100)
    sigma_factor = Option(10.0, "Factor on the penalty parameter while the answer is infeasible.", above=1)
    sigma_max = Option(1e6, "Largest penalty parameter.", above=0, at_most=1e100)
    alpha = Option(2.0, "The violation is divided by epsilon to this power.", at_least=1, at_most=10)
    beta = Option(2.0, "The penalty parameter multiplies epsilon to this power.", at_least=1, at_most=10)
    epsilon_max = Option(1.0, "Upper bound of epsilon.", at_least=LEAST_EPSILON, at_most=1e10)
    epsilon_tol = Option(1e-6, "The penalty loop ends at an epsilon this small.", at_least=0)


class LrgdsOptions(LgdsOptions):
    r0 = Option(0.3, "Chance that a round skips the diffusion and goes on with the descent.", at_least=0, at_most=1)


def lgds(problem: Problem, options: LgdsOptions, run: Run) -> Outcome:
    return Search(problem, options, run).conduct(lambda search: _penalty_loop(search, options, 0.0))


def lrgds(problem: Problem, options: LrgdsOptions, run: Run) -> Outcome:
    return Search(problem, options, run).conduct(lambda search: _penalty_loop(search, options, options.r0))


class Penalised(NamedTuple):
    value: float
    point: Point
    epsilon: float

    @property
    def z(self) -> Vector:
        return np.append(self.point.x, self.epsilon)


class ExactPenalty:
    """Equation (6): F(x, epsilon) = f(x) + epsilon^-alpha G(x) + sigma epsilon^beta, with G the squared violation."""

    def __init__(self, search: Search, options: LgdsOptions, sigma: float) -> None:
        self.search = search
        self.alpha, self.beta = options.alpha, options.beta
        self.sigma = sigma if search.problem.m else 0.0
        self.epsilon_range = (LEAST_EPSILON if search.problem.m else options.epsilon_max, options.epsilon_max)

    def at(self, point: Point, epsilon: float) -> Penalised:
        squares = float(point.residuals @ point.residuals)
        return Penalised(
            point.objective + squares / epsilon**self.alpha + self.sigma * epsilon**self.beta, point, epsilon
        )

    def at_best_epsilon(self, point: Point) -> Penalised:
        squares = float(point.residuals @ point.residuals)
        epsilon = (self.alpha * squares / (self.beta * self.sigma)) ** (1 / (self.alpha + self.beta))
        return self.at(point, float(np.clip(epsilon, *self.epsilon_range)))

    def least(self, zs: Matrix) -> Penalised:
        sample, epsilons = self.search.sample(self.search.box.clip(zs[:, :-1])), zs[:, -1]
        squares = (sample.residuals**2).sum(axis=1)
        k = int((sample.objectives + squares / epsilons**self.alpha + self.sigma * epsilons**self.beta).argmin())
        return self.at(sample.point(k), float(epsilons[k]))

    def gradient(self, iterate: Penalised) -> Vector:
        residuals, epsilon = iterate.point.residuals, iterate.epsilon
        along_x = self.search.gradient(iterate.point.x, 1.0, 2 * residuals / epsilon**self.alpha)
        rising = self.beta * self.sigma * epsilon**self.beta
        falling = self.alpha * float(residuals @ residuals) / epsilon**self.alpha
        return np.append(along_x, (rising - falling) / epsilon)

    def uniform(self, size: int) -> Matrix:
        random = self.search.random
        return np.column_stack((self.search.box.uniform(random, size), random.uniform(*self.epsilon_range, size)))


def step_length(generation: int, options: LgdsOptions) -> float:
    """Equation (15), in a form that cannot overflow."""
    return (1 - math.tanh((generation - options.translation * options.generations) / options.accuracy / 2)) / 2


def _penalty_loop(search: Search, options: LgdsOptions, skip_chance: float) -> None:
    """Algorithm 1."""
    point, sigma = search.defined_point(search.box.start), options.sigma
    while True:
        search.run.statistics["sigma"] = sigma
        penalty = ExactPenalty(search, options, sigma)
        _, point, epsilon = _hybrid(penalty, options, penalty.at(point, options.epsilon_max), skip_chance)
        sigma *= options.sigma_factor
        is_settled = epsilon <= options.epsilon_tol or (search.feasible(point) and not options.as_printed)
        if is_settled or not search.problem.m or sigma > options.sigma_max:
            return


def _hybrid(penalty: ExactPenalty, options: LgdsOptions, best: Penalised, skip_chance: float) -> Penalised:
    """Algorithms 4 and 5, which differ only in the chance of skipping the diffusion."""
    search, idle = penalty.search, 0
    descend = _by_filterir if options.local == "auto" and options.polish and search.problem.m else _by_lbfgs
    for _ in range(options.rounds):
        search.iterate()
        skip = options.local != "none" and search.random.random() < skip_chance
        found = best if skip else _diffuse(penalty, options, best)
        if options.local != "none" and found.point.defined:
            found = descend(penalty, options, found)
        idle = 0 if found.value < best.value - options.ftol else idle + 1
        best = min(best, found, key=lambda iterate: iterate.value)
        search.proposal = best.point
        if idle >= options.patience:
            break
    return best


def _diffuse(penalty: ExactPenalty, options: LgdsOptions, start: Penalised) -> Penalised:
    """Algorithm 3. If it finds no lower point, L-BFGS would stay at `start`.

    So, unless it runs as printed, the best point of one generation stands in.
    """
    search, centre = penalty.search, start
    search.phase = "diffuse"
    stand_in, chosen = start, search.random.integers(options.generations + 1)
    for generation in range(options.generations + 1):
        theta, zs = step_length(generation, options), penalty.uniform(options.q1 + options.q2)
        zs[: options.q1] = (1 - theta) * centre.z + theta * zs[: options.q1]  # (14)
        winner = penalty.least(zs)
        if winner.value < centre.value:  # (17)
            centre = winner
        if generation == chosen:
            stand_in = winner
    return stand_in if centre is start and not options.as_printed else centre


def _by_filterir(penalty: ExactPenalty, options: LgdsOptions, start: Penalised) -> Penalised:
    """Near an active constraint F is a narrow valley, along which L-BFGS crawls. Its minima are those of the model."""
    search = penalty.search
    search.phase = "local"
    if start.point.multipliers is not None:  # a round without a diffusion, at a minimum
        return start
    return penalty.at_best_epsilon(search.solve_locally(start.point.x))


def _by_lbfgs(penalty: ExactPenalty, options: LgdsOptions, start: Penalised) -> Penalised:
    """Algorithm 2 as printed, or else SciPy's L-BFGS-B."""
    search, best = penalty.search, start
    search.phase = "descend"
    # L-BFGS-B gives up at a value that is not finite, but steps back from a high one.
    wall = math.inf if options.as_printed else start.value + max(1.0, abs(start.value))

    def value_and_gradient(z: Vector) -> tuple[float, Vector]:
        nonlocal best
        if np.isfinite(z).all():
            iterate = penalty.at(search.evaluate(search.box.clip(z[:-1])), float(z[-1]))
            if iterate.value < best.value:
                best = iterate
            if math.isfinite(iterate.value) and np.isfinite(gradient := penalty.gradient(iterate)).all():
                return iterate.value, gradient
        return wall, np.zeros(len(z))

    least, most = penalty.epsilon_range
    bounds = np.append(search.box.floor, least), np.append(search.box.ceiling, most)
    maxiter = LBFGS_ITERATIONS + LBFGS_ITERATIONS_PER_VARIABLE * search.problem.n
    if options.as_printed:
        converged = ProjectedLbfgs(value_and_gradient, *bounds).minimise(start.z, options.memory, options.gtol, maxiter)
    else:
        from scipy.optimize import Bounds, minimize

        settings = {"maxcor": options.memory, "gtol": options.gtol, "ftol": 1e-12, "maxiter": maxiter}
        ended = minimize(
            value_and_gradient, start.z, jac=True, method="L-BFGS-B", bounds=Bounds(*bounds), options=settings
        )
        converged = ended.success
    if converged and not search.problem.m:  # with constraints it may have jammed in the penalty's narrow valley
        search.minima.add(best.point)
    return best
