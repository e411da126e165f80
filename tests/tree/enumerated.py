"""Random small integer models with big M, penalties, origins and far starts, and their minima by enumeration.

    python -m tree.enumerated FIRST COUNT      (in tests/) checks that many seeds

All data are multiples of 1/8, so they stay exact beside an M of 1e14 or an origin of 1e12.
"""

import itertools
import math
import random
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

from kernel.nl_files import read_model

import nlsolver

INF = math.inf


class Model:
    """Its terms and rows are stated in each variable's distance from its origin."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.variables, self.rows, self.terms = [], [], []
        self.origin = rng.choice([0, 0, 10 ** rng.randint(3, 12)])
        self.method = rng.choice(["filterir", "filterglobal"])
        self.rest = rng.choice([self._plants, self._plants, self._jobs, self._lattice])()
        self.integers = [j for j, each in enumerate(self.variables) if each[2]]
        self._integer_part()

    def eighths(self, low, high):
        return self.rng.randint(8 * low, 8 * high) / 8

    def large(self):
        return 10.0 ** self.rng.choice([2, 3, *range(4, 15)])

    def variable(self, low, high, is_integer=False, shifted=False):
        self.variables.append((low, high, is_integer, self.origin * shifted))
        return len(self.variables) - 1

    def _plants(self):
        """Plants that binaries switch meet a demand, or a slack does at a penalty."""
        rng, shape = self.rng, self.rng.choice(["linear", "square", "square", "root"])
        demand, penalty, plants = self.eighths(1, 30), rng.choice([None, self.large(), self.large()]), []
        for _ in range(rng.randint(1, 3)):
            most, on = rng.choice([self.eighths(2, 20), self.eighths(2, 20), INF]), rng.randint(0, 1)
            y, z = self.variable(0, most, shifted=shape != "root" and rng.random() < 0.5), self.variable(0, 1, True)
            big, price, bend = self.large(), self.eighths(1, 6), self.eighths(1, 4) / 8 * (shape == "square")
            self.rows.append(({y: 1, z: -big} if on else {y: 1, z: big}, -INF, 0 if on else big))
            self.terms += [(price, "root" if shape == "root" else "linear", y), (bend, "product", y, y)]
            self.terms.append((self.eighths(1, 30) * (1 if on else -1), "linear", z))
            plants.append((y, z, on, min(most, big), price, bend))
        supply = {plant[0]: 1 for plant in plants}
        if penalty:
            slack = self.variable(0, INF)
            supply[slack] = 1
            self.terms.append((penalty, "linear", slack))
        self.rows.append((supply, demand, rng.choice([demand, INF])))
        self.method = "filterglobal" if shape == "root" else self.method  # only it claims much of a concave cost

        def least(z):
            open_plants = [plant[3:] for plant in plants if z[plant[1]] == plant[2]]
            short = max(0, demand - sum(most for most, _, _ in open_plants))  # every penalty is above every price
            made = (_dispatch if shape == "square" else _vertices)(
                open_plants, demand - short, 0.6 if shape == "root" else 1
            )
            return made + (short * (penalty or INF) if short else 0)

        return least

    def _jobs(self):
        """Jobs on one machine, in the order that binaries choose."""
        rng, big, is_square = self.rng, self.large(), self.rng.random() < 0.5
        jobs = [
            (self.variable(0, rng.choice([40, INF]), shifted=True), self.eighths(1, 6))
            for _ in range(rng.randint(2, 3))
        ]
        weights, before = {t: self.eighths(1, 4) for t, _ in jobs}, {}
        self.terms += [(weights[t], "product", t, t) if is_square else (weights[t], "linear", t) for t, _ in jobs]
        for (a, first), (b, second) in itertools.combinations(jobs, 2):
            z = before[a, b] = self.variable(0, 1, True)
            self.rows += [({a: 1, b: -1, z: big}, -INF, big - first), ({b: 1, a: -1, z: -big}, -INF, -second)]

        def least(z):
            for order in itertools.permutations(jobs):
                pairs = itertools.combinations([t for t, _ in order], 2)
                if all(z[before[a, b]] if a < b else not z[before[b, a]] for a, b in pairs):
                    starts = itertools.accumulate([0, *(length for _, length in order)])
                    return sum(weights[t] * at ** (1 + is_square) for (t, _), at in zip(order, starts, strict=False))
            return INF

        return least

    def _lattice(self):
        """General integers, and a continuous variable that must cover a sum of them."""
        rng = self.rng
        weights = {
            self.variable(-2, 2, True, rng.random() < 0.5): self.eighths(-2, 2) for _ in range(rng.randint(2, 3))
        }
        y, weight = self.variable(0, rng.choice([INF, 50]), shifted=rng.random() < 0.5), self.eighths(1, 3)
        self.rows.append((weights | {y: -1}, -INF, 0))
        self.terms.append((weight, "product", y, y))
        return lambda z: weight * max(0, sum(w * z[j] for j, w in weights.items())) ** 2

    def _integer_part(self):
        rng, integers = self.rng, self.integers
        self.terms += [(self.eighths(-3, 3), "linear", j) for j in integers]
        if rng.random() < 0.5:
            self.terms += [(self.eighths(0, 3), "product", j, j) for j in integers]
        if rng.random() < 0.3:
            self.terms.append((self.eighths(-4, 4), "product", rng.choice(integers), rng.choice(integers)))
        if rng.random() < 0.5:  # a budget in whole numbers, which some choice meets or misses by a unit or two
            size = 10 ** rng.randint(1, 2 if any(self.variables[j][3] for j in integers) else 12)
            costs = {j: rng.randint(1, size) for j in integers}
            limit = sum(cost * rng.randint(0, 1) for cost in costs.values()) - rng.randint(0, 2)
            self.rows.append((costs, limit if rng.random() < 0.15 else -INF, limit))

    def minimum(self):
        best = INF
        for values in itertools.product(
            *(range(self.variables[j][0], self.variables[j][1] + 1) for j in self.integers)
        ):
            z = dict(zip(self.integers, values, strict=True))
            own = [row for row in self.rows if row[0].keys() <= z.keys()]
            if all(low <= sum(a * z[j] for j, a in row.items()) <= high for row, low, high in own):
                cost = sum(weight * math.prod(z[j] for j in at) for weight, _, *at in self.terms if at[0] in z)
                best = min(best, cost + self.rest(z))
        return best

    def problem(self, folder):
        rng, origins = self.rng, [each[3] for each in self.variables]
        order = self.order = sorted(range(len(origins)), key=lambda j: self.variables[j][2])

        def moved(j):
            return ("-", f"v{order.index(j)}", float(origins[j])) if origins[j] else f"v{order.index(j)}"

        def term(weight, shape, *at):
            inner = {
                "linear": moved(at[0]),
                "root": ("^", moved(at[0]), 0.6),
                "product": ("*", moved(at[0]), moved(at[-1])),
            }
            return ("*", float(weight), ("square", moved(at[0])) if at[1:] == at[:1] else inner[shape])

        shifts = [sum(Fraction(a) * origins[j] for j, a in row.items()) for row, _, _ in self.rows]
        far = rng.choice([0, 0, 1, 10 ** rng.randint(3, 12)])
        return read_model(
            folder,
            len(order),
            [("sum", 0.0, 0.0, *(term(*each) for each in self.terms if each[0]))],
            [0.0] * len(self.rows),
            linear={
                f"J{i}": dict(sorted((order.index(j), a) for j, a in row[0].items())) for i, row in enumerate(self.rows)
            },
            limits=[
                (low + float(shift), high + float(shift))
                for (_, low, high), shift in zip(self.rows, shifts, strict=True)
            ],
            bounds=[(self.variables[j][0] + origins[j], self.variables[j][1] + origins[j]) for j in order],
            start={k: far * rng.uniform(-1, 2) for k in range(len(order))},
            integers=len(self.integers),
        )

    def worst_miss(self, x):
        """Exactly, against what the tolerance and the rounding of origins allow. A big M allows nothing."""
        at = {j: Fraction(x[k]) - self.variables[j][3] for k, j in enumerate(self.order)}
        if any(at[j].denominator != 1 for j in self.integers):
            return INF
        worst = 0.0
        for row, low, high in self.rows + [({j: 1}, *each[:2]) for j, each in enumerate(self.variables)]:
            value = sum(Fraction(a) * at[j] for j, a in row.items())
            miss = float(max(Fraction(low) - value if low > -INF else 0, value - Fraction(high) if high < INF else 0))
            tolerance = sum(abs(a) * 1e-6 * (1 + abs(at[j])) for j, a in row.items() if j not in self.integers)
            rounding = sum(abs(a) * 1e-14 * self.variables[j][3] for j, a in row.items())
            worst = max(worst, miss / (2 * (tolerance + rounding) if tolerance else 1e-300))
        return worst


def _dispatch(plants, demand, _):
    """Convex costs: every plant makes what brings its marginal cost to one price."""

    def made(price):
        return [min(most, max(0, (price - own) / (2 * bend))) for most, own, bend in plants]

    low, high = 0.0, 100.0
    for _ in range(60):
        low, high = ((low + high) / 2, high) if sum(made((low + high) / 2)) < demand else (low, (low + high) / 2)
    return sum(own * y + bend * y * y for y, (_, own, bend) in zip(made(high), plants, strict=True))


def _vertices(plants, demand, power):
    """Concave costs: the plants are filled one after another, in some order."""

    def cost(order):
        left, total = demand, 0.0
        for most, price, _ in order:
            left, total = left - min(left, most), total + price * min(left, most) ** power
        return total

    return min(map(cost, itertools.permutations(plants)))


def check(seed, folder):
    """What was claimed, or what is false about it in words that start with FALSE."""
    model = Model(seed)
    least, problem = model.minimum(), model.problem(folder)
    limits = {"maxnodes": 40} if model.method == "filterir" else {"maxnodes": 300, "effort": 0.1}
    result = nlsolver.solve(problem, model.method, diagnose=0, **limits)
    noise = 1e-9 * max(1, abs(least))
    if result.status == "unbounded" or (result.message.startswith("infeasible") and least < INF):
        return "FALSE verdict", model, result
    if result.bound is not None and result.bound > least + noise:
        return "FALSE bound", model, result
    if result.feasible and model.worst_miss(result.x) > 1:
        return "FALSE feasible point", model, result
    if not result.message.startswith(("optimal", "infeasible")):
        return ("best" if result.feasible and result.objective <= least + 1e5 * noise else "neither"), model, result
    if result.feasible:
        distance = result.objective - result.bound
        if distance > max(1e-4 * abs(result.objective), 1e-6 * (abs(result.objective) <= 1e-6)):
            return "FALSE proof", model, result
        if distance > 1.01 * result.gap * abs(result.objective) and "absolute" not in result.message:
            return "FALSE gap", model, result
    return "proved", model, result


if __name__ == "__main__":
    first, size = map(int, sys.argv[1:])
    with tempfile.TemporaryDirectory() as temporary:
        claims = Counter()
        for number in range(first, first + size):
            claim = check(number, Path(temporary))[0]
            claims[claim] += 1
            if claim.startswith("FALSE"):
                print(number, claim, flush=True)
    print(dict(claims))
