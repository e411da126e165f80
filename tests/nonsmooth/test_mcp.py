"""Square complementarity problems, built round a known solution, need no relaxation and no tree."""

import numpy as np
import pyomo.environ as pyo
import pytest
from kernel.nl_files import read_model
from pyomo.mpec import Complementarity, complements

import nlsolver
from nlsolver.core.problem import Discrete


@pytest.mark.parametrize("seed", range(6))
def test_a_monotone_problem_with_every_kind_of_bound(tmp_path, seed):
    rng, n = np.random.default_rng(seed), 120
    units, cubic = 10 ** rng.uniform(-3, 3, n) if seed % 2 else np.ones(n), seed // 2
    where = rng.integers(0, 3, n)  # at the lower bound, between, or at the upper one
    answer = np.choose(where, [0, rng.uniform(0.2, 1.8, n), 2])
    wanted = (1 - where) * rng.choice([0, 1, 5], n)  # some pairs are degenerate
    constants = wanted - 3 * answer + 1.5 * np.roll(answer, 1) - 0.5 * np.roll(answer, -7) - cubic * answer**3

    def row(k):
        own, before, ahead = (("/", f"v{j % n}", float(units[j % n])) for j in (k, k - 1, k + 7))
        terms = ("*", 3, own), ("*", -1.5, before), ("*", 0.5, ahead), ("*", cubic, ("^", own, 3))
        return "sum", float(constants[k]), *terms

    lower = np.where((where > 0) & (rng.random(n) < 0.5), -np.inf, 0)
    upper = np.where((where < 2) & (rng.random(n) < 0.5), np.inf, 2 * units)
    problem = read_model(tmp_path, n, [], [row(k) for k in range(n)], bounds=list(zip(lower, upper, strict=True)))
    every = np.arange(n, dtype=np.int32)
    result = nlsolver.solve(problem.replace(discrete=Discrete(every[:0], np.zeros(n), (), every, every)))
    assert result.success and result.iterations <= 60 and "filter_updates" not in result.statistics
    np.testing.assert_allclose(result.x / units, answer, atol=1e-5)


def test_an_obstacle_as_pyomo_writes_it_with_an_equation_for_each_pair(write_nl):
    n, model = 400, pyo.ConcreteModel()
    model.u = u = pyo.Var(range(n + 1))
    u[0].fix(0), u[n].fix(0)
    model.rests = Complementarity(
        range(1, n), rule=lambda m, k: complements(u[k] >= -1, 2 * u[k] - u[k - 1] - u[k + 1] + 32 / n**2 >= 0)
    )
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    problem = nlsolver.read_nl(write_nl(model))
    result = nlsolver.solve(problem)
    assert result.success and result.iterations <= 60 and "filter_updates" not in result.statistics
    found = {problem.variable_name(j): value for j, value in enumerate(result.x)}
    # The string is a parabola until it touches, a quarter of the way along.
    assert [found[f"u[{k}]"] for k in (50, 100, 200)] == pytest.approx([-0.75, -1, -1], abs=1e-5)
