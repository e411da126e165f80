"""Small models for the tests of Filter-IR, stated compactly and written through Pyomo."""

import pyomo.environ as pyo


def build(start, objective=None, rows=lambda *x: [], bounds=None, maximise=False):
    """A model from functions of the variables. A start of None leaves that variable without one."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(start)), bounds=lambda _, j: bounds[j] if bounds else (None, None))
    for variable, value in zip(model.x.values(), start, strict=True):
        variable.set_value(value, skip_validation=True)
    variables = list(model.x.values())
    if objective:
        model.goal = pyo.Objective(expr=objective(*variables), sense=pyo.maximize if maximise else pyo.minimize)
    model.rows = pyo.ConstraintList()
    for row in rows(*variables):
        model.rows.add(row)
    return model


def hs071():
    return build(
        [1, 5, 5, 1],
        lambda a, b, c, d: a * d * (a + b + c) + c,
        lambda a, b, c, d: [a * b * c * d >= 25, a**2 + b**2 + c**2 + d**2 == 40],
        [(1, 5)] * 4,
    )


HS071_OBJECTIVE = 17.0140172892


def rosenbrock(n=2):
    def valley(*x):
        return sum(100 * (x[j + 1] - x[j] ** 2) ** 2 + (1 - x[j]) ** 2 for j in range(n - 1))

    return build([-1.2, 1.0] * (n // 2), valley)


def oscillator(steps):
    """Bounded control of a van der Pol oscillator: three variables and two rows a time step."""
    model = pyo.ConcreteModel()
    times, h = range(steps + 1), 10 / steps
    model.p = pyo.Var(times, initialize=0)
    model.v = pyo.Var(times, initialize=0, bounds=(-0.25, None))
    model.u = pyo.Var(times[:-1], initialize=0, bounds=(-1, 1))
    p, v, u = model.p, model.v, model.u
    p[0].fix(1)
    v[0].fix(0)
    model.position = pyo.Constraint(times[:-1], rule=lambda _, t: p[t + 1] == p[t] + h * v[t])
    model.speed = pyo.Constraint(
        times[:-1], rule=lambda _, t: v[t + 1] == v[t] + h * ((1 - p[t] ** 2) * v[t] - p[t] + u[t])
    )
    model.cost = pyo.Objective(expr=h * sum(p[t + 1] ** 2 + v[t + 1] ** 2 + u[t] ** 2 for t in times[:-1]))
    return model
