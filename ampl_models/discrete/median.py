"""The line with the least absolute deviations from five points. It ignores the outlier, and misses by 15 in all."""

import pyomo.environ as pyo

READINGS = {1: 3, 2: 5, 3: 22, 4: 9, 5: 11}


def build() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("median")
    model.level, model.slope = pyo.Var(), pyo.Var()
    model.misses = pyo.Objective(expr=sum(abs(model.level + model.slope * t - y) for t, y in READINGS.items()))
    return model
