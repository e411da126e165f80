"""A firm sets its output first, and a rival then produces only if that pays. The best profit is 28.125, from 7.5."""

import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements


def build() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("leader")
    model.own = own = pyo.Var(bounds=(0, None))
    model.rival = rival = pyo.Var()
    price = 13 - own - rival
    model.profit = pyo.Objective(expr=(price - 1) * own, sense=pyo.maximize)
    model.reply = Complementarity(expr=complements(rival >= 0, 4 + rival - price >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    return model
