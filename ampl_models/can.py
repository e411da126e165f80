"""The largest can that 600 square centimetres of sheet can make. It holds 1128.379 cubic centimetres.

The dual of `sheet`, 2.82095, is the volume that one more square centimetre would add.
"""

from math import pi

import pyomo.environ as pyo


def build() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("can")
    model.radius = radius = pyo.Var(bounds=(0, None), initialize=3)
    model.height = height = pyo.Var(bounds=(0, None), initialize=3)
    model.volume = pyo.Objective(expr=pi * radius**2 * height, sense=pyo.maximize)
    model.sheet = pyo.Constraint(expr=2 * pi * radius * (radius + height) <= 600)
    return model
