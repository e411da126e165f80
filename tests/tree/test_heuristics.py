"""Each primal heuristic alone, with no tree to help it, finds the point that it is meant to find."""

import numpy as np
import pyomo.environ as pyo
import pytest

import nlsolver
from nlsolver.core.options import LocalOptions
from nlsolver.core.problem import Start
from nlsolver.core.run import Run
from nlsolver.core.scales import choose_scales
from nlsolver.nonsmooth.subproblems import Subproblems
from nlsolver.tree.bounds.convexity import Convexity
from nlsolver.tree.branching import Branching
from nlsolver.tree.heuristics.context import Context
from nlsolver.tree.heuristics.table import heuristics
from nlsolver.tree.incumbent import Incumbent

COSTS = [4.0, 1.0, 5.0, 2.0, 6.0]


def two_of_five():
    """Two sites are chosen, 1 and 3 at best, and y has a well at 1 and a deeper one near -1."""
    model = pyo.ConcreteModel()
    model.y, model.z = pyo.Var(bounds=(-2, 2), initialize=1), pyo.Var(range(5), domain=pyo.Binary)
    model.enough = pyo.Constraint(expr=sum(model.z.values()) >= 1.6)
    model.cost = pyo.Objective(expr=sum(COSTS[k] * model.z[k] for k in range(5)) + (model.y**2 - 1) ** 2 + model.y / 2)
    return model


def after(name, path, first, tries):
    """The incumbent that a heuristic leaves, from the root relaxation and, if given, these first integers."""
    problem = nlsolver.read_nl(path)
    with np.errstate(all="ignore"):
        scales = choose_scales(problem, problem.start.x)
        sub = Subproblems(problem, LocalOptions(), scales, Run())
        incumbent = Incumbent(sub, sub.options)
        context = Context(incumbent, Branching(problem, scales, 1e-6), Convexity(problem), sub.whole, 0)
        context.root = context.latest = sub.relax(sub.whole, problem.start)
        if first:
            incumbent.try_choices(Start(np.array([1.0, *first])))
        attempt = heuristics()[name].attempt
        for _ in range(tries):
            attempt(context)
    return incumbent


# The integers that it starts from, if it needs some, and those that it must reach.
CASES = {
    "diving": (None, [0, 1, 0, 1, 0]),
    "pump": (None, [0, 1, 0, 1, 0]),
    "dicopt": (None, [0, 1, 0, 1, 0]),
    "undercover": (None, [0, 1, 0, 1, 0]),
    "k-opt": ([1, 1, 0, 0, 0], [0, 1, 0, 1, 0]),
    "rins": ([1, 1, 0, 0, 0], [0, 1, 0, 1, 0]),
    "mutation": ([1, 1, 0, 0, 0], [0, 1, 0, 1, 0]),
    "multistart": ([1, 1, 0, 0, 0], [1, 1, 0, 0, 0]),
}


@pytest.mark.parametrize("name", heuristics())
def test_a_heuristic_alone(write_nl, name):
    first, last = CASES[name]
    best = after(name, write_nl(two_of_five()), first, 20).best
    assert best.is_minimum and best.x[1:].tolist() == last
    assert name != "multistart" or best.x[0] < -1


def test_the_statistics_say_what_found_each_point(write_nl):
    result = nlsolver.solve(write_nl(two_of_five()))
    assert result.x[0] < -1 and set(result.statistics["found_by"]) <= {"start", "tree", *heuristics()}
    assert len(result.statistics["found_by"]) > 1
