"""Which of four plants to open to make 100 tonnes, when each has a fixed cost and gets dearer as it fills."""

import pyomo.environ as pyo

FIXED = {"north": 90, "east": 60, "south": 150, "west": 40}
CROWDING = {"north": 0.04, "east": 0.08, "south": 0.03, "west": 0.24}
CAPACITY = 70


def build() -> pyo.ConcreteModel:
    """The least cost is 411.429, with north and south open."""
    model = pyo.ConcreteModel("plants")
    model.open = pyo.Var(list(FIXED), domain=pyo.Binary)
    model.make = pyo.Var(list(FIXED), bounds=(0, None))
    model.cost = pyo.Objective(expr=sum(FIXED[p] * model.open[p] + CROWDING[p] * model.make[p] ** 2 for p in FIXED))
    model.demand = pyo.Constraint(expr=sum(model.make.values()) == 100)
    model.capacity = pyo.Constraint(list(FIXED), rule=lambda _, p: model.make[p] <= CAPACITY * model.open[p])
    return model
