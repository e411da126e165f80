"""How much to buy under a tariff with bulk discounts, which is a set of type 2. The best profit is 70, from 25."""

import pyomo.environ as pyo

AMOUNTS = (0, 10, 20, 40)
COSTS = (0, 50, 70, 110)


def build() -> pyo.ConcreteModel:
    model, corners = pyo.ConcreteModel("tariff"), range(len(AMOUNTS))
    model.amount = pyo.Var(bounds=(0, 40))
    model.weight = weight = pyo.Var(corners, bounds=(0, 1))
    sales = 10 * model.amount - 0.16 * model.amount**2
    model.profit = pyo.Objective(expr=sales - sum(COSTS[k] * weight[k] for k in corners), sense=pyo.maximize)
    model.whole = pyo.Constraint(expr=sum(weight.values()) == 1)
    model.bought = pyo.Constraint(expr=model.amount == sum(AMOUNTS[k] * weight[k] for k in corners))
    model.neighbours = pyo.SOSConstraint(var=weight, sos=2)
    return model
