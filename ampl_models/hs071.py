"""Problem 71 of Hock and Schittkowski (1981). The optimum is 17.0140173."""

import pyomo.environ as pyo


def build() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("hs071")
    x1 = model.x1 = pyo.Var(bounds=(1, 5), initialize=1)
    x2 = model.x2 = pyo.Var(bounds=(1, 5), initialize=5)
    x3 = model.x3 = pyo.Var(bounds=(1, 5), initialize=5)
    x4 = model.x4 = pyo.Var(bounds=(1, 5), initialize=1)
    model.cost = pyo.Objective(expr=(x1 + x2 + x3) * x1 * x4 + x3)
    model.product = pyo.Constraint(expr=x1 * x2 * x3 * x4 >= 25)
    model.sphere = pyo.Constraint(expr=x1**2 + x2**2 + x3**2 + x4**2 == 40)
    return model
