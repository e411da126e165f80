"""A1 to A12, B1 to B6 and Examples 1 to 4 of Liu et al., "A hybrid approach to constrained global optimization".

A function of any number of variables comes in each size that the paper's tables use. Three misprints are put right:
Hartmann 3's first centre is 0.3689, Branin's fractions have pi in the denominator, and Levy's box is [-10, 10].
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from math import pi
from typing import Any

from pyomo.environ import cos, exp, sin

from .statement import Statement

Table = Sequence[Sequence[float]]

HARTMANN_DEPTHS = (1.0, 1.2, 3.0, 3.2)
HARTMANN_3 = (
    ((3, 10, 30), (0.1, 10, 35), (3, 10, 30), (0.1, 10, 35)),
    ((0.3689, 0.1170, 0.2673), (0.4699, 0.4387, 0.7470), (0.1091, 0.8732, 0.5547), (0.0381, 0.5743, 0.8828)),
)
HARTMANN_6 = (
    ((10, 3, 17, 3.5, 1.7, 8), (0.05, 10, 17, 0.1, 8, 14), (3, 3.5, 1.7, 10, 17, 8), (17, 8, 0.05, 10, 0.1, 14)),
    (
        (0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886),
        (0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991),
        (0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650),
        (0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381),
    ),
)
SHEKEL_WELLS = (
    ((4, 4, 4, 4), 0.1),
    ((1, 1, 1, 1), 0.2),
    ((8, 8, 8, 8), 0.2),
    ((6, 6, 6, 6), 0.4),
    ((3, 7, 3, 7), 0.4),
    ((2, 9, 2, 9), 0.6),
    ((5, 5, 3, 3), 0.3),
    ((8, 1, 8, 1), 0.7),
    ((6, 2, 6, 2), 0.5),
    ((7, 3.6, 7, 3.6), 0.5),
)


def _sphere(*x: Any) -> Any:
    return sum(v**2 for v in x)


def _rastrigin(*x: Any) -> Any:
    return sum(10 + v**2 - 10 * cos(2 * pi * v) for v in x)


def _griewank(*x: Any) -> Any:
    return 1 + _sphere(*x) / 4000 - math.prod(cos(v / math.sqrt(i)) for i, v in enumerate(x, 1))


def _zakharov(*x: Any) -> Any:
    weighted = sum(i * v for i, v in enumerate(x, 1)) / 2
    return _sphere(*x) + weighted**2 + weighted**4


def _goldstein_price(x: Any, y: Any) -> Any:
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    return first * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2))


def six_hump(x: Any, y: Any) -> Any:
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def _branin(x: Any, y: Any) -> Any:
    return (y - 5.1 / (4 * pi**2) * x**2 + 5 / pi * x - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * cos(x) + 10


def _hartmann(steepness: Table, centres: Table, *x: Any) -> Any:
    return -sum(
        depth * exp(-sum(a * (v - p) ** 2 for a, v, p in zip(slopes, x, centre, strict=True)))
        for depth, slopes, centre in zip(HARTMANN_DEPTHS, steepness, centres, strict=True)
    )


def _shekel(wells: int, *x: Any) -> Any:
    return -sum(
        1 / (sum((v - a) ** 2 for v, a in zip(x, centre, strict=True)) + width)
        for centre, width in SHEKEL_WELLS[:wells]
    )


def _waves(c: float, x: Any, y: Any) -> Any:
    return (1 - 2 * y + c * sin(4 * pi * y) - x) ** 2 + (y - 0.5 * sin(2 * pi * x)) ** 2


def _shubert(*x: Any) -> Any:
    return math.prod(sum(i * cos((i + 1) * v + i) for i in range(1, 6)) for v in x)


def levy(*x: Any) -> Any:
    chain = sum((v - 1) ** 2 * (1 + 10 * sin(pi * following) ** 2) for v, following in pairwise(x))
    return pi / len(x) * (10 * sin(pi * x[0]) ** 2 + chain + (x[-1] - 1) ** 2)


def _example2_constraints(x1: Any, x2: Any, x3: Any, x4: Any) -> list[Any]:
    return [
        2 * x1**2 + x2**2 + x3**2 + 2 * x1 + x2 + x4 <= 5,
        x1**2 + x2**2 + x3**2 + x4**2 + x1 - x2 + x3 - x4 <= 8,
        x1**2 + 2 * x2**2 + x3**2 + 2 * x4**2 - x1 - x4 <= 10,
    ]


def _example3_constraints(x1: Any, x2: Any, x3: Any) -> list[Any]:
    return [_sphere(x1, x2, x3) == 25, _sphere(x1 - 5, x2, x3) == 25, _sphere(x1 - 5, x2 - 5, x3 - 5) <= 25]


def _example4_constraints(x1: Any, x2: Any, x3: Any, x4: Any, x5: Any, x6: Any) -> list[Any]:
    return [
        x1 + x2 == 10,
        -x1 + x3 + x4 - x5 == 0,
        -x2 - x3 + x5 + x6 == 0,
        10 * x1 - 2 * x3 + 3 * x4 - 2 * x5 <= 16,
        x1 + 4 * x3 + x5 <= 10,
    ]


STATEMENTS = {
    **{f"a1_n{n}": Statement([(-100, 100)] * n, _sphere, 0) for n in (2, 3)},
    "a2": Statement([(-30, 30)] * 2, lambda x, y: 100 * (y - x**2) ** 2 + (1 - x) ** 2, 0),
    **{f"a3_n{n}": Statement([(-5.12, 5.12)] * n, _rastrigin, 0) for n in (2, 10)},
    **{f"a4_n{n}": Statement([(-100, 100)] * n, _griewank, 0) for n in (2, 8, 10, 50, 100)},
    **{f"a5_n{n}": Statement([(-5, 10)] * n, _zakharov, 0) for n in (2, 5, 10, 50, 100)},
    "a6": Statement([(-2, 2)] * 2, _goldstein_price, 3),
    "a7": Statement([(-100, 100)] * 2, lambda x, y: -cos(x) * cos(y) * exp(-_sphere(x - pi, y - pi)), -1),
    "a8": Statement([(-5, 5)] * 2, six_hump, -1.03162845),
    "a9": Statement([(-5, 10), (0, 15)], _branin, 0.39788736),
    "a10": Statement([(0, 1)] * 3, partial(_hartmann, *HARTMANN_3), -3.86278),
    "a11": Statement([(0, 1)] * 6, partial(_hartmann, *HARTMANN_6), -3.32237),
    **{
        f"a12_m{wells}": Statement([(0, 10)] * 4, partial(_shekel, wells), best)
        for wells, best in ((5, -10.1532), (7, -10.40294), (10, -10.53641))
    },
    "b1": Statement([(-1, 1)] * 2, lambda *x: sum(v**2 - cos(18 * v) for v in x), -2),
    **{f"b2_c{c}": Statement([(0, 10), (-10, 0)], partial(_waves, c / 100), 0) for c in (5, 20, 50)},
    "b3": Statement([(-3, 3)] * 2, lambda x, y: 2 * x**2 - 1.05 * x**4 + x**6 / 6 - x * y + y**2, 0),
    "b4": Statement([(-3, 3)] * 2, lambda x, y: x**4 + 4 * x**3 + 4 * x**2 + y**2, 0),
    "b5": Statement([(-10, 10)] * 2, _shubert, -186.7309),
    **{f"b6_n{n}": Statement([(-10, 10)] * n, levy, 0) for n in (2, 3, 5, 7, 10, 50, 100)},
    "example1": Statement(
        [(0, 2)] * 2,
        lambda *x: sum(v**2 - cos(17 * v) for v in x) + 3,
        1.837548,
        lambda x, y: [_sphere(x - 2, y) <= 1.6**2, _sphere(x, y - 3) <= 2.7**2],
    ),
    "example2": Statement(
        [(None, None)] * 4,
        lambda x1, x2, x3, x4: x1**2 + x2**2 + 2 * x3**2 + x4**2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4,
        -44.233837,
        _example2_constraints,
    ),
    "example3": Statement(
        [(0, 100)] * 3,
        lambda x1, x2, x3: 1000 - x1**2 - 2 * x2**2 - x3**2 - x1 * x2 - x1 * x3,
        944.215652,
        _example3_constraints,
    ),
    "example4": Statement(
        [(0, 12), (0, 18), (0, 5), (0, 12), (0, 1), (0, 16)],
        lambda x1, x2, x3, x4, x5, x6: 10 * x2 + 2 * x3 + x4 + 3 * x5 + 4 * x6,
        124,
        _example4_constraints,
    ),
}
