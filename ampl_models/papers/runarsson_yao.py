"""g01 to g13 of Runarsson and Yao (2000), on which GLOBALm and ICRS-Filter were tested.

As in those two papers, the maximisations g02, g03, g08 and g12 are stated as minimising the negative.
"""

import math
from typing import Any

from pyomo.environ import cos, exp, sin, sqrt

from .statement import Statement


def _g01_constraints(*x: Any) -> list[Any]:
    return [
        *(2 * x[i] + 2 * x[j] + x[9 + i] + x[9 + j] <= 10 for i, j in ((0, 1), (0, 2), (1, 2))),
        *(x[9 + i] <= 8 * x[i] for i in range(3)),
        *(x[9 + i] <= 2 * x[3 + 2 * i] + x[4 + 2 * i] for i in range(3)),
    ]


def _g02(*x: Any) -> Any:
    bumps = sum(cos(v) ** 4 for v in x) - 2 * math.prod(cos(v) ** 2 for v in x)
    return -abs(bumps) / sqrt(sum(i * v**2 for i, v in enumerate(x, 1)))


def _g04_constraints(x1: Any, x2: Any, x3: Any, x4: Any, x5: Any) -> list[Any]:
    return [
        (0, 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5, 92),
        (90, 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2, 110),
        (20, 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4, 25),
    ]


def _g05_constraints(x1: Any, x2: Any, x3: Any, x4: Any) -> list[Any]:
    return [
        (-0.55, x4 - x3, 0.55),
        1000 * sin(-x3 - 0.25) + 1000 * sin(-x4 - 0.25) + 894.8 == x1,
        1000 * sin(x3 - 0.25) + 1000 * sin(x3 - x4 - 0.25) + 894.8 == x2,
        1000 * sin(x4 - 0.25) + 1000 * sin(x4 - x3 - 0.25) + 1294.8 == 0,
    ]


def _g07(*x: Any) -> Any:
    weights, centres = (1, 4, 1, 2, 5, 7, 2, 1), (10, 5, 3, 1, 0, 11, 10, 7)
    squares = sum(w * (v - c) ** 2 for w, v, c in zip(weights, x[2:], centres, strict=True))
    return x[0] ** 2 + x[1] ** 2 + x[0] * x[1] - 14 * x[0] - 16 * x[1] + squares + 45


def _g07_constraints(*x: Any) -> list[Any]:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    return [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 <= 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8 <= 0,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 <= 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 <= 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 <= 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6 <= 0,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 <= 30,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10 <= 0,
    ]


def _g09(x1: Any, x2: Any, x3: Any, x4: Any, x5: Any, x6: Any, x7: Any) -> Any:
    separable = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    return separable + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7


def _g09_constraints(x1: Any, x2: Any, x3: Any, x4: Any, x5: Any, x6: Any, x7: Any) -> list[Any]:
    return [
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 <= 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 <= 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 <= 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7 <= 0,
    ]


def _g10_constraints(*x: Any) -> list[Any]:
    x1, x2, x3, x4, x5, x6, x7, x8 = x
    return [
        0.0025 * (x4 + x6) <= 1,
        0.0025 * (x5 + x7 - x4) <= 1,
        0.01 * (x8 - x5) <= 1,
        -x1 * x6 + 833.33252 * x4 + 100 * x1 <= 83333.333,
        -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4 <= 0,
        -x3 * x8 + x3 * x5 - 2500 * x5 <= -1250000,
    ]


def _to_nearest_centre(v: Any) -> Any:
    """Up to its sign, the distance from v to the nearest of 1, ..., 9: each abs folds that set onto half of itself.

    This turns g12's choice among 729 balls into one constraint.
    """
    return abs(abs(abs(abs(v - 5) - 2) - 1) - 0.5) - 0.5


def _g13_constraints(x1: Any, x2: Any, x3: Any, x4: Any, x5: Any) -> list[Any]:
    return [x1**2 + x2**2 + x3**2 + x4**2 + x5**2 == 10, x2 * x3 == 5 * x4 * x5, x1**3 + x2**3 == -1]


STATEMENTS = {
    "g01": Statement(
        [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)],
        lambda *x: 5 * sum(v - v**2 for v in x[:4]) - sum(x[4:]),
        -15,
        _g01_constraints,
    ),
    "g02": Statement([(0, 10)] * 20, _g02, -0.803619, lambda *x: [math.prod(x) >= 0.75, sum(x) <= 150]),
    "g03": Statement([(0, 1)] * 10, lambda *x: -(10**5) * math.prod(x), -1, lambda *x: [sum(v**2 for v in x) == 1]),
    "g04": Statement(
        [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)],
        lambda x1, x2, x3, x4, x5: 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141,
        -30665.5387,
        _g04_constraints,
    ),
    "g05": Statement(
        [(0, 1200)] * 2 + [(-0.55, 0.55)] * 2,
        lambda x1, x2, x3, x4: 3 * x1 + 1e-6 * x1**3 + 2 * x2 + 2e-6 / 3 * x2**3,
        5126.4981,
        _g05_constraints,
    ),
    "g06": Statement(
        [(13, 100), (0, 100)],
        lambda x1, x2: (x1 - 10) ** 3 + (x2 - 20) ** 3,
        -6961.81388,
        lambda x1, x2: [(x1 - 5) ** 2 + (x2 - 5) ** 2 >= 100, (x1 - 6) ** 2 + (x2 - 5) ** 2 <= 82.81],
    ),
    "g07": Statement([(-10, 10)] * 10, _g07, 24.3062091, _g07_constraints),
    "g08": Statement(
        [(0, 10)] * 2,
        lambda x1, x2: -(sin(2 * math.pi * x1) ** 3) * sin(2 * math.pi * x2) / (x1**3 * (x1 + x2)),
        -0.095825,
        lambda x1, x2: [x1**2 - x2 <= -1, (x2 - 4) ** 2 - x1 <= -1],
    ),
    "g09": Statement([(-10, 10)] * 7, _g09, 680.6300573, _g09_constraints),
    "g10": Statement(
        [(100, 10000)] + [(1000, 10000)] * 2 + [(10, 1000)] * 5, lambda *x: sum(x[:3]), 7049.248, _g10_constraints
    ),
    "g11": Statement([(-1, 1)] * 2, lambda x1, x2: x1**2 + (x2 - 1) ** 2, 0.75, lambda x1, x2: [x2 == x1**2]),
    "g12": Statement(
        [(0, 10)] * 3,
        lambda *x: sum((v - 5) ** 2 for v in x) / 100 - 1,
        -1,
        lambda *x: [sum(_to_nearest_centre(v) ** 2 for v in x) <= 0.0625],
    ),
    "g13": Statement([(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3, lambda *x: exp(math.prod(x)), 0.0539498, _g13_constraints),
}
