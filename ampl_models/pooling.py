"""Haverly's pooling problem (1978). Crudes a and b mix in a pool, which is blended with crude c into products x and y.

The best profit is 400. The start lies near a local optimum of 100, so this is a model for filterglobal.
"""

import pyomo.environ as pyo


def build() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("pooling")
    m.a = pyo.Var(bounds=(0, 300), initialize=50)
    m.b = pyo.Var(bounds=(0, 300), initialize=0)
    m.c_to_x = pyo.Var(bounds=(0, 100), initialize=50)
    m.c_to_y = pyo.Var(bounds=(0, 200), initialize=0)
    m.pool_to_x = pyo.Var(bounds=(0, 100), initialize=50)
    m.pool_to_y = pyo.Var(bounds=(0, 200), initialize=0)
    m.sulphur = pyo.Var(bounds=(1, 3), initialize=2.9)
    x, y, pool = m.pool_to_x + m.c_to_x, m.pool_to_y + m.c_to_y, m.pool_to_x + m.pool_to_y
    m.profit = pyo.Objective(expr=9 * x + 15 * y - 6 * m.a - 16 * m.b - 10 * (m.c_to_x + m.c_to_y), sense=pyo.maximize)
    m.pool_flow = pyo.Constraint(expr=m.a + m.b == pool)
    m.pool_sulphur = pyo.Constraint(expr=3 * m.a + m.b == m.sulphur * pool)
    m.x_demand = pyo.Constraint(expr=x <= 100)
    m.y_demand = pyo.Constraint(expr=y <= 200)
    m.x_quality = pyo.Constraint(expr=m.sulphur * m.pool_to_x + 2 * m.c_to_x <= 2.5 * x)
    m.y_quality = pyo.Constraint(expr=m.sulphur * m.pool_to_y + 2 * m.c_to_y <= 1.5 * y)
    return m
