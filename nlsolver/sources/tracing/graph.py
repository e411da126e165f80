"""Terms as a model in the kernel. They reach it as .nl text, with a defined variable for each distinct term."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nlsolver.core.errors import UnsupportedModelError
from nlsolver.core.problem import Mask, Vector
from nlsolver.kernel._model import CompiledModel, NlFile
from nlsolver.sources.tracing.terms import Number, Opcode, Term


class ParametricGraph:
    """The rows and then the objective, in `n` symbols of which any may be fixed later."""

    def __init__(self, functions: Sequence[Number], n: int) -> None:
        file = NlFile(_Writer(n).text(functions).encode(), 1)
        if file.missing_functions:
            from nlsolver.sources.tracing.special import special_functions

            file.link(special_functions())
        self.whole, self._n = CompiledModel(file), n
        self._functions = np.ones((len(functions), 2))
        self._functions[:, 0] = np.arange(len(functions))

    def with_parameters(self, parameters: Vector) -> CompiledModel:
        """The last symbols are fixed at these values."""
        free = self._n - len(parameters)
        return self.with_fixed(np.arange(self._n) >= free, np.append(np.zeros(free), parameters))

    def with_fixed(self, is_fixed: Mask, values: Vector) -> CompiledModel:
        """Fixed symbols are folded in as constants, so that what is linear or convex for these values shows it."""
        substitutes = np.zeros((self._n, 3))
        substitutes[:, 0], substitutes[:, 1] = np.where(is_fixed, -1, np.cumsum(~is_fixed) - 1), 1.0
        substitutes[is_fixed, 2] = values[is_fixed]
        return self.whole.reformulated(int((~is_fixed).sum()), substitutes, self._functions, np.zeros((0, 7)))


class _Writer:
    def __init__(self, n: int) -> None:
        self._n = n
        self._names: dict[int, str] = {}  # of each term written, by its id
        self._definitions: dict[str, str] = {}  # the name of each expression, so that equal terms become one
        self._calls: dict[str, int] = {}

    def text(self, functions: Sequence[Number]) -> str:
        *rows, objective = map(self._written, functions)
        n, m = self._n, len(rows)
        header = (
            f"g3 1 1 0\n{n} {m} 1 0 0\n{m} 1\n0 0\n{n} {n} {n}\n0 {len(self._calls)} 0 0\n0 0 0 0 0\n0 0\n0 0\n"
            f"{len(self._definitions)} 0 0 0 0\n"
        )
        segments = [f"F{number} 1 -1 {name}\n" for name, number in self._calls.items()]
        segments += [f"V{name[1:-1]} 0 0\n{expression}" for expression, name in self._definitions.items()]
        segments += [f"C{k}\n{row}" for k, row in enumerate(rows)]
        limits = ("r\n" + "3\n" * m if m else "") + "b\n" + "3\n" * n
        return "".join([header, *segments, f"O0 0\n{objective}", limits])

    def _written(self, root: Number) -> str:
        """Without recursion, since a Python loop makes a term as deep as it is long."""
        names = self._names
        pending = [root] if isinstance(root, Term) else []
        while pending:
            term = pending[-1]
            if id(term) in names:
                pending.pop()
            elif missing := [a for a in term.operands if isinstance(a, Term) and id(a) not in names]:
                pending += missing
            else:
                names[id(pending.pop())] = self._define(term)
        return self._name(root)

    def _name(self, a: Any) -> str:
        if isinstance(a, Term):
            return self._names[id(a)]
        if isinstance(a, complex):
            raise UnsupportedModelError("complex numbers cannot be traced; write their two parts separately")
        return "o3\nn0\nn0\n" if math.isnan(a) else f"n{float(a)!r}\n"

    def _define(self, term: Term) -> str:
        code = term.code
        if code == Opcode.VARIABLE:
            return f"v{term.detail}\n"
        operands = list(map(self._name, term.operands))
        if code == Opcode.LINEAR:
            parts = [a if w == 1 else f"o2\n{self._name(w)}{a}" for w, a in zip(term.detail, operands, strict=False)]
            parts += operands[-1:] if term.operands[-1] else []
            expression = f"o54\n{len(parts)}\n{''.join(parts)}"
        elif code == Opcode.CALL:
            expression = (
                f"f{self._calls.setdefault(term.detail, len(self._calls))} {len(operands)}\n{''.join(operands)}"
            )
        elif code == Opcode.MULTIPLY and operands[0] == operands[1]:
            expression = f"o{Opcode.SQUARE}\n{operands[0]}"
        else:
            count = "2\n" if code in (Opcode.MIN, Opcode.MAX) else ""
            expression = f"o{code}\n{count}{''.join(operands)}"
        return self._definitions.setdefault(expression, f"v{self._n + len(self._definitions)}\n")
