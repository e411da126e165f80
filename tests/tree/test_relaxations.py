"""No relaxation, tightening or tree cuts off a feasible point: for each operator, on random models, in any units."""

import math
import random

import numpy as np
import pytest
from kernel.nl_files import FUNCTIONS, function_values, read_model

from nlsolver.core.options import LocalOptions
from nlsolver.core.run import Run
from nlsolver.core.scales import choose_scales
from nlsolver.kernel._model import BoxTree, Cuts
from nlsolver.tree.bounds.budget import ProofBudget
from nlsolver.tree.bounds.lp import LpRelaxation
from nlsolver.tree.bounds.obbt import close_open_sides, tighten
from nlsolver.tree.bounds.program import BoxLp, WarmStart
from nlsolver.tree.branching import Branching
from nlsolver.tree.goal import Goal
from nlsolver.tree.search import Tree

CURVES = [*sorted(set(FUNCTIONS) - {"floor", "ceil"}), "abs", "neg", "square", "logistic"]
EXPONENTS = 2, 3, 4, 5, -1, -2, -3, 0.5, 1.5, -0.5, 0.3
TERMS = {name: lambda a, b, name=name: (name, a) for name in CURVES}
TERMS |= {name: lambda a, b, name=name: (name, a, b) for name in ("+", "-", "*", "/", "min", "max", "less")}
TERMS |= {f"^{power}": lambda a, b, power=power: ("^", a, power) for power in EXPONENTS}
TERMS |= {
    "signpow": lambda a, b: ("signpow", a, 1.852),
    "2^": lambda a, b: ("^", 2, a),
    "variable power": lambda a, b: ("^", ("+", 0.1, ("square", a)), b),
    "x log x": lambda a, b: ("*", a, ("log", a)),
    "x log (x / y)": lambda a, b: ("*", a, ("log", ("/", a, b))),
    "x / (x + y)": lambda a, b: ("/", a, ("+", a, b)),
    "x y / x": lambda a, b: ("/", ("*", a, b), a),
    "sqrt x^2": lambda a, b: ("sqrt", ("square", a)),
    "form": lambda a, b: ("sum", ("square", a), ("*", a, b), ("square", b)),
}


class Case:
    """A model in random units, with a point that is feasible by construction. Some bounds are missing."""

    def __init__(self, folder, seed, names):
        rng = self.rng = random.Random(seed)
        n, self.names = rng.choice([1, 2, 3, 5]), names
        self.units = [10 ** rng.uniform(-6, 6) if seed % 2 else 1.0 for _ in range(n)]
        integers = rng.choice([0, 0, 1])
        plain = [rng.choice([rng.uniform(-1, 1), rng.uniform(0, 3), rng.uniform(-8, 8)]) for _ in range(n)]
        if integers:
            plain[-1], self.units[-1] = rng.choice([-2, 1, 2, 3]), 1.0
        self.x = np.array(plain) * self.units
        objective, *rows = (self._function() for _ in range(rng.randint(1, 4)))
        if rng.random() < 0.5:
            rows.append(("sum", *(("*", rng.randint(1, 3), self._variable(j)) for j in range(n))))
        values = function_values(self.x, [], rows)
        limits = [self._around(value, abs(value)) for value in values]
        bounds = [self._around(*pair, open_share=0.1) for pair in zip(self.x, self.units, strict=True)]
        start = dict(enumerate(self.x))
        problem = read_model(folder, n, [objective], rows, bounds=bounds, limits=limits, start=start, integers=integers)
        self.problem, self.value = problem, problem.values(self.x)[0]
        scales = choose_scales(problem, self.x)
        self.slack = 1e-9 * np.maximum(np.abs(values), np.minimum(1, scales.rows))  # x meets equations to rounding
        self.goal, limits = (
            Goal(problem, scales, LocalOptions()),
            (problem.row_lower - self.slack, problem.row_upper + self.slack),
        )
        self.model = problem.factored(*limits, scales.variables)
        assert not isinstance(self.model, str), self.model
        self.lifted = self.model.lifted(self.x)
        self.rounding = 1e-9 * np.maximum(np.abs(self.lifted), 1e-3 * self.model.sizes())
        is_identity = (self.model.propagated(None, math.inf) == 0).all(axis=1)  # terms that cancel, of any size
        self.rounding[is_identity] += 1e-14 * np.abs(self.lifted).max()
        self.cutoff = self.value + rng.choice([1e-6, 1e-2, math.inf]) * max(abs(self.value), 1e-3 * scales.objective)
        self.budget = ProofBudget(Run(), 1.0, 0)

    def _variable(self, j):
        return f"v{j}" if self.units[j] == 1 else ("*", 1 / self.units[j], f"v{j}")

    def _operand(self, depth):
        rng = self.rng
        variable = self._variable(rng.randrange(len(self.x)))
        if depth and rng.random() < 0.4:
            return TERMS[rng.choice(self.names)](self._operand(depth - 1), self._operand(depth - 1))
        return variable if rng.random() < 0.6 else ("+", rng.uniform(-2, 2), ("*", rng.uniform(-2, 2), variable))

    def _function(self):
        rng = self.rng
        while True:
            terms = [
                TERMS[rng.choice(self.names)](self._operand(2), self._operand(2)) for _ in range(rng.randint(1, 3))
            ]
            function = ("sum", *(("*", rng.choice([-1, 1]) * rng.uniform(0.2, 2), term) for term in terms))
            try:
                value, nearby = (function_values(x, [function], [])[0] for x in (self.x, self.x * (1 + 1e-12)))
            except (ArithmeticError, ValueError):
                continue
            if 1e-3 < abs(value) < 1e4 and abs(nearby - value) < 1e-10 * abs(value):
                return ("*", 10 ** rng.uniform(-6, 6), function) if self.units[0] != 1 else function

    def _around(self, value, size, open_share=0.4):
        def distance():
            return math.inf if self.rng.random() < open_share else size * self.rng.choice([0, 0.01, 0.3, 1, 4])

        return value - distance(), value + distance()

    def is_within(self, box):
        return (
            box is not None
            and (box[:, 0] <= self.lifted + self.rounding).all()
            and (self.lifted - self.rounding <= box[:, 1]).all()
        )

    def check_the_lp(self):
        """No bound that the LP proves for any quantity, before or after cuts and tightening, excludes the point."""
        root = self.model.propagated(None, self.cutoff)
        assert self.is_within(root)
        relaxation = BoxLp(self.model, root, self.budget)
        relaxation.load(WarmStart(Cuts()))
        for quantity in [*range(self.model.size), self.model.objective]:
            for sign in -1.0, 1.0:
                relaxation.aim_at(quantity, sign)
                for _ in range(3):
                    assert relaxation.solve() <= sign * self.lifted[quantity] + self.rounding[quantity]
                    if relaxation.point is None or not relaxation.add_cuts():
                        break
        relaxation.solve()
        assert relaxation.point is None or relaxation.program.narrow(self.cutoff)
        relaxation.load(relaxation.warm_start())
        assert close_open_sides(relaxation, 100) and tighten(relaxation, self.model.operands(), 100)
        assert self.is_within(relaxation.program.box)

    def check_the_trees(self):
        root, highest = self.model.propagated(None, self.cutoff), self.value + self.rounding[self.model.objective]
        boxes = BoxTree(self.model, root)
        boxes.grow(self.cutoff, 1e9, 500)
        assert boxes.bound() <= highest
        self.goal.cutoff = self.cutoff
        relaxation = LpRelaxation(self.model, root, self.slack, self.goal, self.budget, lambda x: None)
        branching = Branching(self.problem, self.goal.scales, 1e-9)
        lps = Tree(relaxation, branching, self.goal, relaxation.root, WarmStart(Cuts()))
        for _ in range(10):
            if lps.is_open(lps.stuck):
                lps.step()
        assert lps.bound() <= highest
        return max(boxes.bound(), lps.bound())


@pytest.fixture(autouse=True)
def quiet_numbers():
    with np.errstate(all="ignore"):  # as in a solve
        yield


@pytest.mark.parametrize("name", TERMS)
def test_each_operator(tmp_path, name):
    for seed in range(4):
        case = Case(tmp_path, seed, [name])
        case.check_the_lp()
        case.check_the_trees()


@pytest.mark.parametrize("first", range(0, 90, 30))
def test_mixed_operators(tmp_path, first):
    bounds = []
    for seed in range(first, first + 30):
        case = Case(tmp_path, seed, [*TERMS, *["*", "square"] * 8])
        case.check_the_lp()
        bounds.append(case.check_the_trees())
    assert np.isfinite(bounds).mean() > 0.5  # or the checks would hold for nothing
