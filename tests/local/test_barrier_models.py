"""Kinds of model that are hard for barrier steps."""

import numpy as np
import pyomo.environ as pyo
import pytest
from local_models import build
from scipy.optimize import brentq

import nlsolver


def test_rows_that_pin_variables_to_their_bounds(write_nl):
    """Nothing enters the second branch of a network, so its flows have no interior."""

    def balances(*x):
        return [x[0] + x[1] == 6, x[1] == x[2], x[3] + x[4] == 0, x[4] == x[5], x[3] + x[5] == x[6]]

    model = build([1.0] * 7, lambda *x: sum((flow - 1) ** 2 for flow in x), balances, [(0, 100)] * 7)
    result = nlsolver.solve(write_nl(model), step="barrier", maxit=100)
    assert result.success and result.objective == pytest.approx(32 / 3 + 4)


def test_signomial_rows_that_change_fast(root):
    result = nlsolver.solve(root / "ampl_models/papers/hs101.nl", step="barrier")
    assert result.success and result.objective == pytest.approx(1809.76476, rel=1e-5)


def test_a_step_towards_feasibility_does_not_send_an_exponential_soaring(write_nl):
    """At the bound on the rate, the sum of squares is above 1e130."""

    def squares(a, b):
        return sum((a + (1 - a) * pyo.exp(-b * t) - 0.4 - 0.6 * np.exp(-0.5 * t)) ** 2 for t in range(40))

    path = write_nl(build([0.9, 5.0], squares, lambda a, b: [b * (0.6 - a) >= 0.05], [(0.3, None), (-4, None)]))
    assert max(nlsolver.solve(path, step="barrier", maxit=most).objective for most in (1, 2, 5, 20)) < 1e6


def test_a_hanging_chain_from_a_scrambled_start(write_nl):
    """Its links' slopes are proportional to their distance, in links, from the middle."""
    links, span = 100, 60.0
    middles = np.arange(links) - (links - 1) / 2
    tension = brentq(lambda h: (h / np.hypot(h, middles)).sum() - span, 1e-3, 1e4)
    lowest = np.cumsum(middles / np.hypot(tension, middles)).sum()

    def lengths(*z):
        x, y = (0, *z[::2], span), (0, *z[1::2], 0)
        return [(x[k + 1] - x[k]) ** 2 + (y[k + 1] - y[k]) ** 2 == 1 for k in range(links)]

    start = np.column_stack((np.arange(1, links) * span / links, np.zeros(links - 1))).ravel()
    start += np.random.default_rng(1).uniform(-0.5, 0.5, len(start)) * np.maximum(1, start)
    result = nlsolver.solve(write_nl(build(start, lambda *z: sum(z[1::2]), lengths)), step="barrier")
    assert result.success and result.objective == pytest.approx(lowest, rel=1e-6)


def test_a_rate_law_is_fitted_from_a_start_where_long_steps_reach_a_plateau(write_nl):
    """A decay by implicit Euler steps at three temperatures, with exact data for ln k0 = 12 and E = 5000."""
    temperatures, steps, model = (350, 380, 410), range(1, 101), pyo.ConcreteModel()
    model.log_factor, model.energy = pyo.Var(initialize=5), pyo.Var(initialize=1000, bounds=(0, None))
    model.c = pyo.Var(temperatures, steps, initialize=1)

    def decay(model, kelvin, k):
        rate = pyo.exp(model.log_factor - model.energy / kelvin)
        return model.c[kelvin, k] * (1 + 0.05 * rate) == (model.c[kelvin, k - 1] if k > 1 else 1)

    model.decay = pyo.Constraint(temperatures, steps, rule=decay)
    misses = (c - (1 + 0.05 * np.exp(12 - 5000 / kelvin)) ** -k for (kelvin, k), c in model.c.items())
    model.fit = pyo.Objective(expr=sum(miss**2 for miss in misses))
    solver = nlsolver.Solver(write_nl(model))
    result = solver.solve()
    assert result.success and result.x[solver.variable_index("energy")] == pytest.approx(5000, rel=1e-4)
