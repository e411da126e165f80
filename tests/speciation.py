"""Random chemical equilibria, written as process simulators do: with amounts, mole fractions and their logarithms."""

import math

import numpy as np
from local_models import build
from pyomo.environ import exp


def equilibrium(seed):
    """The products start at almost 0, so their logarithms start far down a plateau. Gives the true amounts too."""
    random = np.random.default_rng(seed)
    feeds, products = int(random.integers(2, 5)), int(random.integers(1, 5))
    n, density, floor = feeds + products, 10 ** random.uniform(0, 5), 10.0 ** -random.integers(12, 25)
    made_of = random.integers(0, 3, (products, feeds))
    made_of[np.arange(products), random.integers(feeds, size=products)] = 1
    amounts = 10 ** np.append(random.uniform(-2, 2, feeds), random.uniform(-4, 1, products))
    logs = np.log(density * amounts / amounts.sum())
    totals, constants = amounts[:feeds] + amounts[feeds:] @ made_of, logs[feeds:] - made_of @ logs[:feeds]

    def rows(*v):
        amount, fraction, log = v[:n], v[n : 2 * n], v[2 * n :]
        for k in range(n):
            yield fraction[k] * sum(amount) == amount[k]
            yield exp(log[k]) == density * fraction[k]
        for j in range(feeds):
            yield amount[j] + sum(int(made_of[k, j]) * amount[feeds + k] for k in range(products)) == totals[j]
        for k in range(products):
            yield log[feeds + k] - sum(int(made_of[k, j]) * log[j] for j in range(feeds)) == constants[k]

    first = [*totals, *[0.0] * products]
    fractions = [max(each / totals.sum(), floor) for each in first]
    start = [*first, *fractions, *(math.log(density * each) for each in fractions)]
    bounds = [(0, 1000)] * n + [(floor, 1.001)] * n + [(-60, None)] * n
    return build([float(each) for each in start], None, rows, bounds), amounts
