"""Large models of the families in COPS and in Mittelmann's benchmark. The statements and the seeded data are our own.

Each function takes its size, so that growth can be measured.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

Point = tuple[int, ...]


def _grid(n: int, dimensions: int) -> tuple[list[Point], list[Point], float]:
    """All points of a grid with n inner points a side, its inner points, and its spacing."""
    every, inner = (list(itertools.product(side, repeat=dimensions)) for side in (range(n + 2), range(1, n + 1)))
    return every, inner, 1 / (n + 1)


def _laplacian(y: Any, p: Point) -> Any:
    """Minus the Laplacian at p, times the spacing squared."""
    return 2 * len(p) * y[p] - sum(y[(*p[:k], p[k] + d, *p[k + 1 :])] for k in range(len(p)) for d in (-1, 1))


def heating(n: int, dimensions: int) -> Any:
    """Distributed control of a semilinear elliptic equation, with limits on the state."""
    every, inner, h = _grid(n, dimensions)
    m = pyo.ConcreteModel()
    m.y = pyo.Var(every, bounds=(None, 0.185), initialize=0)
    m.u = pyo.Var(inner, bounds=(1.5, 4.5 if dimensions == 2 else 6), initialize=3)
    for p in set(every) - set(inner):
        m.y[p].fix(0)
    m.state = pyo.Constraint(
        inner, rule=lambda m, *p: _laplacian(m.y, p) + h * h * (m.y[p] ** 3 - m.y[p] - m.u[p]) == 0
    )

    def wanted(p: Point) -> float:
        return 1 + 2 * sum(i * h * (i * h - 1) for i in p)

    m.cost = pyo.Objective(expr=h**dimensions / 2 * sum((m.y[p] - wanted(p)) ** 2 + 1e-3 * m.u[p] ** 2 for p in inner))
    return m


def bearing(n: int) -> Any:
    """The pressure in a journal bearing: a convex quadratic with bounds only."""
    every, inner, _ = _grid(n, 2)
    hx, hy = 2 * math.pi / (n + 1), 20 / (n + 1)
    m = pyo.ConcreteModel()
    m.v = pyo.Var(every, bounds=(0, None), initialize=lambda _, i, j: max(math.sin(i * hx), 0))
    for p in set(every) - set(inner):
        m.v[p].fix(0)

    def film(i: float) -> float:
        return (1 + 0.1 * math.cos(i * hx)) ** 3

    energy = sum(
        film(i + 0.5) * ((m.v[i + 1, j] - m.v[i, j]) / hx) ** 2 + film(i) * ((m.v[i, j + 1] - m.v[i, j]) / hy) ** 2
        for i in range(n + 1)
        for j in range(n + 1)
    )
    m.cost = pyo.Objective(expr=hx * hy * (energy / 2 - sum(0.1 * math.sin(i * hx) * m.v[i, j] for i, j in inner)))
    return m


def rocket(n: int) -> Any:
    """Goddard's rocket, with a free final time and a singular arc."""
    m, nodes = pyo.ConcreteModel(), range(n + 1)
    m.h = pyo.Var(nodes, bounds=(1, None), initialize=1)
    m.v = pyo.Var(nodes, bounds=(0, None), initialize=lambda _, k: k / n * (1 - k / n))
    m.mass = pyo.Var(nodes, bounds=(0.6, 1), initialize=lambda _, k: 1 - 0.4 * k / n)
    m.thrust = pyo.Var(nodes, bounds=(0, 3.5), initialize=1.75)
    m.step = pyo.Var(bounds=(0, None), initialize=1 / n)
    m.h[0].fix(1)
    m.v[0].fix(0)
    m.mass[0].fix(1)
    m.mass[n].fix(0.6)

    def push(k: int) -> Any:
        return (m.thrust[k] - 310 * m.v[k] ** 2 * pyo.exp(-500 * (m.h[k] - 1))) / m.mass[k] - 1 / m.h[k] ** 2

    m.rows = pyo.ConstraintList()
    for k in range(n):
        m.rows.add(m.h[k + 1] == m.h[k] + m.step / 2 * (m.v[k] + m.v[k + 1]))
        m.rows.add(m.v[k + 1] == m.v[k] + m.step / 2 * (push(k) + push(k + 1)))
        m.rows.add(m.mass[k + 1] == m.mass[k] - m.step * (m.thrust[k] + m.thrust[k + 1]))
    m.height = pyo.Objective(expr=m.h[n], sense=pyo.maximize)
    return m


def chain(n: int) -> Any:
    """A hanging chain of short links."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(n + 1), initialize=lambda _, k: 8 * k / n * (k / n / 2 - 0.25) + 1)
    m.slope = pyo.Var(range(n + 1), initialize=lambda _, k: 8 * (k / n - 0.25))
    m.x[0].fix(1)
    m.x[n].fix(3)

    def arc(k: int) -> Any:
        return pyo.sqrt(1 + m.slope[k] ** 2) / n * (0.5 if k in (0, n) else 1)

    m.rise = pyo.Constraint(range(n), rule=lambda m, k: m.x[k + 1] == m.x[k] + (m.slope[k] + m.slope[k + 1]) / (2 * n))
    m.length = pyo.Constraint(expr=sum(arc(k) for k in range(n + 1)) == 4)
    m.energy = pyo.Objective(expr=sum(m.x[k] * arc(k) for k in range(n + 1)))
    return m


def electrons(n: int) -> Any:
    """Charges on a sphere: a dense, indefinite Hessian."""
    start = np.random.default_rng(1).normal(size=(n, 3))
    start /= np.linalg.norm(start, axis=1, keepdims=True)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(n), range(3), initialize=lambda _, i, k: float(start[i, k]))
    m.sphere = pyo.Constraint(range(n), rule=lambda m, i: sum(m.x[i, k] ** 2 for k in range(3)) == 1)
    m.energy = pyo.Objective(
        expr=sum(sum((m.x[i, k] - m.x[j, k]) ** 2 for k in range(3)) ** -0.5 for i in range(n) for j in range(i))
    )
    return m


def scenarios(n: int, periods: int = 48) -> Any:
    """Size a store and a pump for many scenarios of price and demand: blocks that share two variables."""
    rng, m = np.random.default_rng(2), pyo.ConcreteModel()
    m.volume = pyo.Var(bounds=(100, 1e5), initialize=5000)
    m.pump = pyo.Var(bounds=(10, 5000), initialize=1000)
    m.level = pyo.Var(range(n), range(periods), bounds=(0, None), initialize=1000)
    m.flow = pyo.Var(range(n), range(periods), bounds=(0, None), initialize=300)
    m.rows, running = pyo.ConstraintList(), []
    for s, t in itertools.product(range(n), range(periods)):
        demand = float(300 * (1 + 0.5 * math.sin(t / 4)) * rng.lognormal(0, 0.2))
        price = float(0.1 * (1 + 0.6 * math.sin(t / 4 + 1)) * rng.lognormal(0, 0.3))
        m.rows.add(m.level[s, (t + 1) % periods] == m.level[s, t] + m.flow[s, t] - demand)
        m.rows.add(m.level[s, t] <= m.volume)
        m.rows.add(m.flow[s, t] <= m.pump)
        running.append(price * m.flow[s, t] * (30 + 10 * m.level[s, t] / m.volume + 2e-5 * m.flow[s, t] ** 2))
    m.cost = pyo.Objective(expr=20 * m.volume**0.7 + 30 * m.pump**0.8 + sum(running) / n)
    return m


def oscillator(n: int) -> Any:
    """Steer a Van der Pol oscillator: three variables a step, and little fill."""
    m, h = pyo.ConcreteModel(), 5 / n
    m.x = pyo.Var(range(n + 1), initialize=0)
    m.v = pyo.Var(range(n + 1), bounds=(-0.25, None), initialize=0)
    m.u = pyo.Var(range(n), bounds=(-1, 1), initialize=0)
    m.x[0].fix(1)
    m.v[0].fix(0)
    m.position = pyo.Constraint(range(n), rule=lambda m, k: m.x[k + 1] == m.x[k] + h * m.v[k])
    m.speed = pyo.Constraint(
        range(n), rule=lambda m, k: m.v[k + 1] == m.v[k] + h * ((1 - m.x[k] ** 2) * m.v[k] - m.x[k] + m.u[k])
    )
    m.cost = pyo.Objective(expr=h * sum(m.x[k] ** 2 + m.v[k] ** 2 + m.u[k] ** 2 for k in range(n)))
    return m


FINE_GRIDS: dict[str, Callable[[], Any]] = {
    "heating_2d": lambda: heating(240, 2),
    "heating_3d": lambda: heating(28, 3),
    "bearing": lambda: bearing(300),
    "rocket": lambda: rocket(12800),
    "chain": lambda: chain(20000),
    "electrons": lambda: electrons(300),
    "scenarios": lambda: scenarios(500),
    "oscillator": lambda: oscillator(50000),
}
