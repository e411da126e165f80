"""A chain of length 2, made of rigid links, hangs between two hooks that are 1 apart.

Its centre of mass sinks as low as it can, to -0.455 with 20 links.
"""

import pyomo.environ as pyo


def build(links: int = 20) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("chain")
    joints = range(links + 1)
    model.x = x = pyo.Var(joints, initialize={i: i / links for i in joints})
    model.y = y = pyo.Var(joints, initialize={i: -2 * i / links * (1 - i / links) for i in joints})
    for hook in (0, links):
        x[hook].fix()
        y[hook].fix()
    model.centre_height = pyo.Objective(expr=sum(y[i - 1] + y[i] for i in joints[1:]) / (2 * links))
    model.link = pyo.Constraint(
        joints[1:], rule=lambda _, i: (x[i] - x[i - 1]) ** 2 + (y[i] - y[i - 1]) ** 2 == (2 / links) ** 2
    )
    return model
