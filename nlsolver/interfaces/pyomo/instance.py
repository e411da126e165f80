"""A Pyomo model compiled once, with symbols for its variables and its mutable parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from nlsolver.core.errors import ModelError
from nlsolver.core.problem import Discrete, Start, Vector
from nlsolver.kernel._model import CompiledModel
from nlsolver.sources.compiled import KernelProblem
from nlsolver.sources.tracing.arrays import Scalar
from nlsolver.sources.tracing.graph import ParametricGraph
from nlsolver.sources.tracing.terms import Opcode, linear, where

_PLAIN_KINDS = {
    *("Block", "Constraint", "Objective", "Var", "Param", "Expression", "Suffix"),
    *("Set", "SetOf", "RangeSet", "ContinuousSet", "Port", "BuildAction", "BuildCheck"),
}
_WARM_SUFFIXES = ("dual", "ipopt_zL_in", "ipopt_zU_in")  # the last solve's duals take their place
_UNARY = {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_OPERATIONS: dict[type, Callable[[Any, list[Any]], Any]] = {
    expr.SumExpression: lambda node, a: linear([1.0] * len(a), a),
    expr.ProductExpression: lambda node, a: a[0] * a[1],
    expr.DivisionExpression: lambda node, a: a[0] / a[1],
    expr.PowExpression: lambda node, a: a[0] ** a[1],
    expr.NegationExpression: lambda node, a: -a[0],
    expr.UnaryFunctionExpression: lambda node, a: getattr(np, _UNARY.get(node.getname(), node.getname()))(a[0]),
    expr.Expr_ifExpression: lambda node, a: where(*a),
    expr.EqualityExpression: lambda node, a: a[0] == a[1],
    expr.InequalityExpression: lambda node, a: a[0] < a[1] if node.strict else a[0] <= a[1],
}


class NeedsWriter(Exception):
    """The model has something that only Pyomo's writer takes."""


def parts_of(model: Any) -> list[Any]:
    """Each active constraint and then the objective, with its expression. While these stay, so does the graph."""
    if any(kind.__name__ not in _PLAIN_KINDS for kind in model.collect_ctypes(active=True)):
        raise NeedsWriter
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.export_enabled() and len(suffix) and suffix.local_name not in _WARM_SUFFIXES:
            raise NeedsWriter
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise NeedsWriter
    owners = [*model.component_data_objects(pyo.Constraint, active=True), *objectives]
    return [part for owner in owners for part in (owner, owner.expr)]


class Instance:
    def __init__(self, parts: list[Any]) -> None:
        self._parts = parts
        self._symbols: dict[int, Any] = {}  # by the id of a variable, a parameter or a named expression
        self._leaves: list[Any] = []
        self._named: list[tuple[Any, Any]] = []
        self.constraints = [owner for owner in parts[::2] if owner.ctype is pyo.Constraint]
        self.objective = parts[-2] if 2 * len(self.constraints) < len(parts) else None
        self._sense = self.objective.sense if self.objective is not None else 1
        self._limits = [constraint.to_bounded_expression() for constraint in self.constraints]
        if any(map(is_potentially_variable, (side for limits in self._limits for side in limits[::2]))):
            raise NeedsWriter
        walker = StreamBasedExpressionVisitor(
            initializeWalker=lambda root: self._enter(None, root, 0), beforeChild=self._enter, exitNode=self._leave
        )
        with np.errstate(all="ignore"):
            functions = [walker.walk_expression(body) for _, body, _ in self._limits]
            cost = 0.0 if self.objective is None else int(self._sense) * walker.walk_expression(self.objective.expr)
        if not self._leaves:
            raise NeedsWriter
        self._graph = ParametricGraph([*functions, cost], len(self._leaves))

    def is_of(self, parts: list[Any]) -> bool:
        return (
            len(parts) == len(self._parts)
            and all(new is old for new, old in zip(parts, self._parts, strict=True))
            and all(named.expr is expression for named, expression in self._named)
            and (self.objective is None or self.objective.sense == self._sense)
        )

    def problem(self, relax_integrality: bool) -> PyomoProblem:
        """With the values, bounds, domains and fixings that the model has now."""
        is_fixed = np.array([not leaf.is_variable_type() or leaf.fixed for leaf in self._leaves])
        if is_fixed.all():
            raise NeedsWriter
        values = np.array([leaf(exception=False) for leaf in self._leaves], dtype=float)
        for k in np.flatnonzero(is_fixed & np.isnan(values))[:1]:
            raise ModelError(f"{self._leaves[k].name} is a parameter or is fixed, but has no value")
        for k in np.flatnonzero(is_fixed):
            if self._leaves[k].is_variable_type():
                lower, upper = self._leaves[k].bounds
                if (lower is not None and values[k] < lower) or (upper is not None and values[k] > upper):
                    raise NeedsWriter  # which has its own tolerance for this, and its own error
        free = [self._leaves[k] for k in np.flatnonzero(~is_fixed)]
        limits = _sides([variable.bounds for variable in free])
        limits += _sides([(_number(lower), _number(upper)) for lower, _, upper in self._limits])
        start = Start(np.nan_to_num(values[~is_fixed]))
        problem = PyomoProblem(self._graph.with_fixed(is_fixed, values), start, limits, free, self.constraints)
        problem.sense, problem.has_objective = float(self._sense), self.objective is not None
        integers = np.flatnonzero([variable.is_integer() for variable in free]).astype(np.int32)
        if len(integers) + sum(variable.is_continuous() for variable in free) < len(free):
            raise NeedsWriter
        if len(integers) and not relax_integrality:
            problem.discrete = Discrete(integers, np.zeros(len(free)), (), integers[:0], integers[:0])
        return problem

    def _enter(self, parent: Any, node: Any, place: int) -> tuple[bool, Any]:
        if not hasattr(node, "is_expression_type"):
            return False, np.float64(node)
        if id(node) in self._symbols:
            return False, self._symbols[id(node)]
        if node.is_expression_type():
            return True, None
        if not (node.is_variable_type() or node.is_parameter_type()):  # a constant or a unit
            return False, np.float64(pyo.value(node))
        self._symbols[id(node)] = Scalar(Opcode.VARIABLE, (), len(self._leaves))
        self._leaves.append(node)
        return False, self._symbols[id(node)]

    def _leave(self, node: Any, operands: list[Any]) -> Any:
        if node.is_named_expression_type():
            self._named.append((node, node.expr))
            self._symbols[id(node)] = operands[0]
            return operands[0]
        for kind in type(node).__mro__:
            if kind in _OPERATIONS:
                return _OPERATIONS[kind](node, operands)
        raise NeedsWriter


def _number(limit: Any) -> Any:
    return limit if limit is None or type(limit) in (float, int) else pyo.value(limit)


def _sides(pairs: list[Any]) -> tuple[Vector, ...]:
    lower = np.array([-np.inf if low is None else low for low, _ in pairs], dtype=float)
    upper = np.array([np.inf if high is None else high for _, high in pairs], dtype=float)
    if np.isnan(lower).any() or np.isnan(upper).any():
        raise ModelError("a bound or a constraint's limit is NaN")
    return lower, upper


class PyomoProblem(KernelProblem):
    def __init__(
        self, graph: CompiledModel, start: Start, limits: tuple[Vector, ...], variables: list[Any], rows: list[Any]
    ) -> None:
        super().__init__(start, *limits)
        self.variables, self.constraints = variables, rows
        self._evaluate_with(graph)
        self.kinks, self.jumps = graph.has_kinks(), graph.has_jumps()

    def variable_name(self, index: int) -> str:
        return str(self.variables[index].name)

    def row_name(self, index: int) -> str:
        return str(self.constraints[index].name)
