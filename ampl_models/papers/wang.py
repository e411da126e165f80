"""Problems 1 to 4 of Wang, Zhang and Li, "A filled function method dominated by filter".

Problems 3 and 4 are systems of equations, and have no objective. In Problem 3 the printed "R9 x2 x - 4" is R9 x2 x4.
"""

import math
from typing import Any

from .liu import levy, six_hump
from .statement import Statement

R, R5, R6, R7, R8, R9, R10 = 10, 0.193, 4.10622e-4, 5.45177e-4, 4.4975e-7, 3.40735e-5, 9.615e-7


def _equilibrium(x1: Any, x2: Any, x3: Any, x4: Any, x5: Any) -> list[Any]:
    common = x1 + x2 * x3**2 + R7 * x2 * x3 + R9 * x2 * x4 + R8 * x2
    return [
        x1 * x2 + x1 - 3 * x5 == 0,
        2 * x1 * x2 + 3 * R10 * x2**2 + common - R * x5 == 0,
        2 * x2 * x3**2 + R7 * x2 * x3 + 2 * R5 * x3**2 + R6 * x3 - 8 * x5 == 0,
        R9 * x2 * x4 + 2 * x4**2 - 4 * R * x5 == 0,
        x1 * x2 + R10 * x2**2 + common + R5 * x3**2 + R6 * x3 + x4**2 == 1,
    ]


STATEMENTS = {
    "problem1": Statement([(-3, 3)] * 2, lambda x, y: six_hump(-x, y), -1.03162845, start=(-2, 1)),
    "problem2_n5": Statement([(-10, 10)] * 5, levy, 0, start=[8] * 5),
    "problem2_n10": Statement([(-10, 10)] * 10, levy, 0, start=[6] * 10),
    "problem3": Statement([(1e-4, 100)] * 5, None, 0, _equilibrium),
    "problem4": Statement([(-2, 2)] * 5, None, 0, lambda *x: [*(v + sum(x) == 6 for v in x[:4]), math.prod(x) == 1]),
}
