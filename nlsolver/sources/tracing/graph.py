"""Terms as a model in the kernel. They reach it as .nl text, with a defined variable for each distinct term."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nlsolver.core.problem import Vector
from nlsolver.kernel._model import CompiledModel, FunctionLibrary, NlFile
from nlsolver.sources.tracing.terms import Number, Opcode, Term


class ParametricGraph:
    """The rows and then the objective, in `n` variables that are followed by the parameters."""

    def __init__(
        self, functions: Sequence[Number], n: int, parameters: int, link: Callable[[NlFile], None] | None = None
    ) -> None:
        file = NlFile(_Writer(n + parameters).text(functions).encode(), 1)
        if file.missing_functions:
            from nlsolver.sources.tracing.special import special_functions

            library: FunctionLibrary = special_functions()
            file.link(library)
        if link and file.missing_functions:
            link(file)
        self._whole, self._n, self._functions = CompiledModel(file), n, len(functions)

    def at(self, parameters: Vector) -> CompiledModel:
        """With the parameters folded in as constants, so that what is linear or convex for these values shows it."""
        if not len(parameters):
            return self._whole
        substitutes = np.zeros((self._n + len(parameters), 3))
        substitutes[: self._n, 0], substitutes[: self._n, 1] = np.arange(self._n), 1.0
        substitutes[self._n :, 0], substitutes[self._n :, 2] = -1, parameters
        functions = np.column_stack((np.arange(self._functions), np.ones(self._functions))).astype(float)
        return self._whole.reformulated(self._n, substitutes, functions, np.zeros((0, 7)))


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
        if isinstance(a, str):
            return f"h{len(a.encode())}:{a}\n"
        return "o3\nn0\nn0\n" if math.isnan(a) else f"n{float(a)!r}\n"

    def _define(self, term: Term) -> str:
        code = term.code
        if code is Opcode.VARIABLE:
            return f"v{term.detail}\n"
        operands = list(map(self._name, term.operands))
        if code is Opcode.LINEAR:
            parts = [a if w == 1 else f"o2\n{self._name(w)}{a}" for w, a in zip(term.detail, operands, strict=False)]
            parts += operands[-1:] if term.operands[-1] else []
            expression = f"o54\n{len(parts)}\n{''.join(parts)}"
        elif code is Opcode.CALL:
            expression = (
                f"f{self._calls.setdefault(term.detail, len(self._calls))} {len(operands)}\n{''.join(operands)}"
            )
        elif code is Opcode.MULTIPLY and operands[0] == operands[1]:
            expression = f"o{Opcode.SQUARE:d}\n{operands[0]}"
        else:
            count = "2\n" if code is Opcode.MIN or code is Opcode.MAX else ""
            expression = f"o{code:d}\n{count}{''.join(operands)}"
        return self._definitions.setdefault(expression, f"v{self._n + len(self._definitions)}\n")
