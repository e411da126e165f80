"""The 40 problems that GAMS World lacks, holds at another size than the paper's, or mistranslates.

Most are CUTE problems (Bongartz, Conn, Gould and Toint) at the paper's sizes. Variables count from 1, as they do there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

Limits = tuple[float | None, float | None]


class _Draft:
    """A Pyomo model with variables x[1], x[2], ... at their start values, waiting for its functions."""

    def __init__(self, start: Sequence[float], bounds: Mapping[int, Limits] | None = None) -> None:
        self.model = pyo.ConcreteModel()
        self.x = self.model.x = pyo.Var(pyo.RangeSet(len(start)), initialize=dict(enumerate(start, start=1)))
        for index, limits in (bounds or {}).items():
            self.x[index].bounds = limits

    def minimise(self, objective: Any, subject_to: Iterable[Any] = ()) -> Any:
        self.model.objective = pyo.Objective(expr=objective)
        self.model.rows = pyo.ConstraintList(rule=iter([*subject_to, pyo.ConstraintList.End]))
        return self.model


def _span(first: int, last: int) -> range:
    return range(first, last + 1)


def dixmaan(beta: float, gamma: float, exponent: int) -> Any:
    """Dixon and Maany's family, with alpha = 1, delta = gamma and k1 = k4 = exponent."""
    third, n = 5, 15
    problem = _Draft([2.0] * n)
    x = problem.x
    weight = {i: (i / n) ** exponent for i in _span(1, n)}
    squares = sum(weight[i] * x[i] ** 2 for i in _span(1, n))
    neighbours = sum(x[i] ** 2 * (x[i + 1] + x[i + 1] ** 2) ** 2 for i in _span(1, n - 1))
    sextics = sum(x[i] ** 2 * x[i + third] ** 4 for i in _span(1, 2 * third))
    products = sum(weight[i] * x[i] * x[i + 2 * third] for i in _span(1, third))
    return problem.minimise(1 + squares + beta * neighbours + gamma * (sextics + products))


def liswet(curve: Callable[[float], float]) -> Any:
    """Li and Swetits: the sequence nearest to noisy samples of a curve whose third differences are not negative."""
    n = 103
    problem = _Draft([0.0] * n)
    x = problem.x
    samples = [curve(k / (n - 1)) + 0.1 * math.sin(k + 1) for k in range(n)]
    differences = list(x.values())
    for _ in range(3):
        differences = [later - earlier for earlier, later in pairwise(differences)]
    distance = sum(x[i] ** 2 / 2 - sample * x[i] for i, sample in enumerate(samples, start=1))  # less a constant
    return problem.minimise(distance, [difference >= 0 for difference in differences])


def engval(n: int) -> Any:
    """Engvall's function, ENGVAL1."""
    problem = _Draft([2.0] * n)
    return problem.minimise(sum((a**2 + b**2) ** 2 + 3 - 4 * a for a, b in pairwise(problem.x.values())))


def gigomez(first_power: int, second_power: int) -> Any:
    """Gigola and Gomez: the least maximum of three functions."""
    problem = _Draft([2.0, 2.0, 2.0])
    a, b, level = problem.x.values()
    functions = a**first_power + b**second_power, (2 - a) ** 2 + (2 - b) ** 2, 2 * pyo.exp(b - a)
    return problem.minimise(level, [function <= level for function in functions])


def liarwhd() -> Any:
    """Li's function with an arrowhead Hessian."""
    problem = _Draft([4.0] * 36)
    head = problem.x[1]
    return problem.minimise(sum(4 * (each**2 - head) ** 2 + (each - 1) ** 2 for each in problem.x.values()))


def nondquad() -> Any:
    """A quartic whose Hessian is singular at the minimum."""
    problem = _Draft([(-1.0) ** k for k in range(100)])
    *front, last = problem.x.values()
    ends = (front[0] - front[1]) ** 2 + (front[-1] + last) ** 2
    return problem.minimise(ends + sum((a + b + last) ** 4 for a, b in pairwise(front)))


def powell20() -> Any:
    """Powell's convex quadratic program with a cycle of rows."""
    n = 10
    problem = _Draft([-(k + 0.5) if k % 2 == 0 else 0.0 for k in _span(1, n)])
    x = problem.x
    cycle = [x[k % n + 1] - x[k] >= (-1) ** k * k - 0.5 for k in _span(1, n)]
    return problem.minimise(sum(each**2 for each in x.values()) / 2, cycle)


def power() -> Any:
    """Oren's power function, in the collection's form: a weighted sum of squares."""
    problem = _Draft([1.0] * 10)
    return problem.minimise(sum((i * each) ** 2 for i, each in problem.x.items()))


def qrtquad() -> Any:
    """Quartic in its bounded variables, and quadratic in the others."""
    n, bounded = 12, 6
    problem = _Draft([0.0] * n, dict.fromkeys(_span(1, bounded), (0, 10)))
    x = problem.x
    linear = sum(10 * i * x[i] for i in _span(1, n - 1))
    quartic = sum(i / bounded * (x[i] * x[i + 1]) ** 4 for i in _span(1, bounded))
    quadratic = sum(4 * x[i] ** 2 + x[i] * x[n] + 2 * x[n] ** 2 for i in _span(bounded + 1, n - 1))
    return problem.minimise(quartic + quadratic - linear)


def tfi2() -> Any:
    """Tanaka, Fukushima and Ibaraki: the parabola of least area that lies above tan on a grid in [0, 1]."""
    problem = _Draft([0.0, 0.0, 0.0])
    a, b, c = problem.x.values()
    grid = [k / 99 for k in range(100)]
    return problem.minimise(a + b / 2 + c / 3, [a + b * t + c * t**2 >= math.tan(t) for t in grid])


def vardim() -> Any:
    """Moré, Garbow and Hillstrom's variably dimensioned function."""
    n = 10
    problem = _Draft([1 - i / n for i in _span(1, n)])
    errors = {i: each - 1 for i, each in problem.x.items()}
    moment = sum(i * error for i, error in errors.items())
    return problem.minimise(sum(error**2 for error in errors.values()) + moment**2 + moment**4)


def dembo7() -> Any:
    """Dembo's five-stage membrane separation, with its cost also held between 50 and 250."""
    bounds: dict[int, Limits] = dict.fromkeys(_span(1, 10), (0.1, 0.9))
    bounds |= {5: (0.9, 1), 6: (1e-4, 0.1), 11: (1, 1000), 12: (1e-6, 500), 13: (1, 500)}
    bounds |= {14: (500, 1000), 15: (500, 1000), 16: (1e-6, 500)}
    fractions = [0.8, 0.83, 0.85, 0.87, 0.9, 0.1, 0.12, 0.19, 0.25, 0.29]
    problem = _Draft([*fractions, 512, 13.1, 71.8, 640, 650, 5.7], bounds)
    x, stages = problem.x, _span(1, 5)
    cost = sum((1.262626 - 1.23106 * x[k]) * x[k + 11] for k in stages)
    equilibria = [0.975 * x[k] + x[k] * (0.03475 - 0.00975 * x[k]) / x[k + 5] for k in stages]
    balances = [
        (x[6] + (x[1] - x[6]) * x[12] / x[11]) / x[7],
        (x[7] + ((x[7] - x[1]) * x[12] + x[2] * x[13]) / 500) / x[8] - x[13] / 500,
        x[8] + x[9] + (x[13] * (x[8] - x[2]) + x[14] * (x[3] - x[9])) / 500,
        (x[9] + (x[15] * (x[4] - x[8]) + 500 * (x[10] - x[9])) / x[14]) / x[3],
        (x[10] + (x[5] * x[16] - 500 * x[10]) / x[15]) / x[4] + (500 - x[16]) / x[15],
        (0.9 + x[16] * (x[4] - x[5]) / 500) / x[4],
        (x[11] - x[12]) / 500,
    ]
    orderings = [x[12] / x[11], *(x[k] / x[k + 1] for k in (4, 3, 2, 1, 9, 8))]
    return problem.minimise(cost, [(50, cost, 250), *(ratio <= 1 for ratio in equilibria + balances + orderings)])


def hubfit() -> Any:
    """A line fitted under Huber's loss. The pieces meet at 1.5 but switch at 15; the best fit comes near neither."""
    problem = _Draft([0.0, 0.0], {1: (0, None)})
    slope, intercept = problem.x.values()
    data = {0.1: 0.25, 0.3: 0.3, 0.5: 0.625, 0.7: 0.701, 0.9: 1.0}

    def loss(size: Any) -> Any:
        return pyo.Expr_if(IF=size >= 15, THEN=1.5 * (size - 0.75), ELSE=0.5 * size**2)

    total = sum(loss(abs(slope * t + intercept - y)) for t, y in data.items())
    return problem.minimise(total / 2, [slope + intercept <= 0.85])


def s332() -> Any:
    """Schittkowski's cam design, with the pressure angle held within 30 degrees at each of 100 positions."""
    problem = _Draft([0.75, 0.75], {1: (0, 1.5), 2: (0, 1.5)})
    a, b = problem.x.values()
    area, angles = 0, []
    for t in (math.radians(degrees) for degrees in range(60, 160)):
        lift, sine, cosine = math.log(t), math.sin(t), math.cos(t)
        area += (lift + a * cosine + b * sine) ** 2 + (lift - a * sine + b * cosine) ** 2
        angles.append(math.degrees(1) * pyo.atan((1 / t - a) / (lift + b)))
    return problem.minimise(area * math.pi / 3.6, [(-30, angle, 30) for angle in angles])


def s365mod() -> Any:
    """Schittkowski's smallest triangle round two unit discs, with CUTE's modified distances to the sides."""
    bounds: dict[int, Limits] = {1: (0.5, None), 3: (0.5, None), 5: (1, None), 7: (1, None)}
    problem = _Draft([3.0, 0.01, 2.0, -1.5, 1.5, 5.0, 1.0], bounds)
    base, apex, height, u1, v1, u2, v2 = problem.x.values()
    left_side, right_side = pyo.sqrt(apex**2) + height**2, pyo.sqrt(height**2) + (apex - base) ** 2
    centres = (u1, v1), (u2, v2)
    rows = [(u1 - u2) ** 2 + (v1 - v2) ** 2 >= 4]
    rows += [(height * u - apex * v) / left_side >= 1 for u, v in centres]
    rows += [(height * (base - u) + (apex - base) * v) / right_side >= 1 for u, v in centres]
    return problem.minimise(base * height, rows)


def hs089() -> Any:
    """Hock and Schittkowski: heat a rod to a given profile in the least time, with three switches and 30 modes."""
    problem = _Draft([0.5, -0.5, 0.5])
    first, second, third = (each**2 for each in problem.x.values())
    duration = first + second + third
    modes = [_root_of_mu_tan_mu(k) for k in range(30)]

    def amplitude(model: Any, k: int) -> Any:
        mu = modes[k]
        decay = [pyo.exp(-(mu**2) * time) for time in (duration, second + third, third)]
        return 2 * math.sin(mu) / (mu + math.sin(mu) * math.cos(mu)) * (1 - decay[0] + 2 * decay[1] - 2 * decay[2])

    # The squared distance on [0, 1] between the sum of amplitude * cos(mu s) and (1 - s^2) / 2. The cosines are
    # orthogonal there, so the cross terms of the published formula vanish.
    amplitudes = problem.model.amplitudes = pyo.Expression(range(len(modes)), rule=amplitude)
    misfit = 2 / 15
    for k, mu in enumerate(modes):
        norm, overlap = 0.5 + math.sin(2 * mu) / (4 * mu), (math.sin(mu) - mu * math.cos(mu)) / mu**3
        misfit += norm * amplitudes[k] ** 2 - 2 * overlap * amplitudes[k]
    return problem.minimise(duration, [misfit <= 1e-4])


def _root_of_mu_tan_mu(k: int) -> float:
    """The solution of mu tan(mu) = 1 just above k pi, as the fixed point of a contraction."""
    mu = k * math.pi + 1
    for _ in range(100):
        mu = k * math.pi + math.atan(1 / mu)
    return mu


# Ten given points, each with the one of the eight free junctions that it is joined to; and the path through these.
_STEINER_TERMINALS = [
    (2.309469, 9.208211, 7),
    (0.577367, 6.480938, 1),
    (0.808314, 3.519062, 2),
    (1.685912, 1.231672, 3),
    (4.110855, 0.821114, 4),
    (7.598152, 0.615836, 5),
    (8.568129, 3.079179, 5),
    (4.757506, 3.753666, 6),
    (3.926097, 7.008798, 8),
    (7.436490, 7.683284, 8),
]
_STEINER_PATH = 5, 6, 4, 3, 2, 1, 7, 8


def steiner(covers: Callable[[Any, Any, Any], Any], smoothing: float | None) -> Any:
    """The shortest network of a given shape. The start and the smoothing constant are ours.

    `covers(length, squared distance, smoothing)` is an edge's row. A smoothing of None is a variable, and is minimised.
    """
    coordinates, edges = 16, 17
    sizes = _span(coordinates + 1, coordinates + edges + (smoothing is None))
    problem = _Draft([0.0] * coordinates + [1.0] * len(sizes), dict.fromkeys(sizes, (0, None)))
    x = problem.x
    junction = {k: (x[2 * k - 1], x[2 * k]) for k in _STEINER_PATH}
    ends = [((east, north), junction[k]) for east, north, k in _STEINER_TERMINALS]
    ends += [(junction[j], junction[k]) for j, k in pairwise(_STEINER_PATH)]
    epsilon = x[sizes[-1]] if smoothing is None else smoothing
    rows = [
        covers(x[k], (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2, epsilon) for k, (p, q) in zip(sizes, ends, strict=False)
    ]
    return problem.minimise(sum(x[k] for k in sizes), rows)


def _cone(length: Any, squared: Any, epsilon: Any) -> Any:
    return pyo.sqrt(squared + epsilon**2) <= length


RESTATED: dict[str, Callable[[], Any]] = {
    "dembo7": dembo7,
    "dixmaana": partial(dixmaan, 0, 0.125, 0),
    "dixmaanc": partial(dixmaan, 0.125, 0.125, 0),
    "dixmaane": partial(dixmaan, 0, 0.125, 1),
    "dixmaanf": partial(dixmaan, 0.0625, 0.0625, 1),
    "dixmaang": partial(dixmaan, 0.125, 0.125, 1),
    "dixmaanhh": partial(dixmaan, 0.26, 0.26, 1),
    "dixmaani": partial(dixmaan, 0, 0.125, 2),
    "dixmaanjj": partial(dixmaan, 0.0625, 0.0625, 2),
    "dixmaank": partial(dixmaan, 0.125, 0.125, 2),
    "dixmaanll": partial(dixmaan, 0.26, 0.26, 2),
    "engvall": partial(engval, 2),
    "engval4": partial(engval, 5),
    "gigomez2": partial(gigomez, 2, 4),
    "gigomez3": partial(gigomez, 4, 2),
    "hs089": hs089,
    "hubfit": hubfit,
    "liarwhd": liarwhd,
    "liswet2": partial(liswet, lambda t: t),
    "liswet3": partial(liswet, lambda t: t**2),
    "liswet4": partial(liswet, lambda t: t**3),
    "liswet5": partial(liswet, math.exp),
    "liswet6": partial(liswet, lambda t: math.exp(-t)),
    "liswet7": partial(liswet, lambda t: math.sin(math.pi * t)),
    "liswet8": partial(liswet, lambda t: math.sin(2 * math.pi * t)),
    "liswet9": partial(liswet, lambda t: math.sin(4 * math.pi * t)),
    "liswet10": partial(liswet, lambda t: math.cos(math.pi * t)),
    "liswet11": partial(liswet, lambda t: math.cos(2 * math.pi * t)),
    "liswet12": partial(liswet, lambda t: math.cos(4 * math.pi * t)),
    "nondquad": nondquad,
    "powell20": powell20,
    "power": power,
    "qrtquad": qrtquad,
    "s332": s332,
    "s365mod": s365mod,
    "steiner_nonconvex": partial(steiner, lambda length, squared, _: squared <= length**2, 0.0),
    "steiner_socp_eps": partial(steiner, _cone, 1e-4),
    "steiner_socp_vareps": partial(steiner, _cone, None),
    "tf12": tfi2,
    "vardim": vardim,
}
