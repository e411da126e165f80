"""The one table of methods."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from nlsolver.core.errors import OptionError, UnsupportedModelError
from nlsolver.core.options import Options, nearest

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem


class Method(NamedTuple):
    """A method by its public name. Its module is imported on first use, so that each start-up pays for one."""

    name: str
    summary: str
    module: str  # holds `def <name>(problem, options, run) -> Outcome`
    options_name: str  # and an `Options` class of this name
    branches: bool = False  # whether it takes integers, SOS and complementarity, and restates kinks

    def options_class(self) -> type[Options]:
        found: type[Options] = getattr(import_module(self.module), self.options_name)
        return found


def refusal(solver: str, problem: Problem) -> UnsupportedModelError:
    """The error of a continuous solver that is given a discrete model."""
    from nlsolver.core.console import count

    assert problem.discrete
    integers, _, sets, pairs, _ = problem.discrete
    relaxing = " (relax_integrality=1 solves the relaxation)"
    found = [count(len(integers), "integer variable") + relaxing] if len(integers) else []
    found += [count(len(sets), "SOS constraint")] if sets else []
    found += [count(len(pairs), "complementarity constraint")] if len(pairs) else []
    return UnsupportedModelError(f"{solver} does not support {'; '.join(found)}; filterir and filterglobal do")


METHODS = {
    method.name: method
    for method in (
        Method("filterir", "Filter-IR, a local solver", "nlsolver.local.filterir", "LocalOptions", True),
        Method("filterglobal", "the recommended search", "nlsolver.tree.filterglobal", "GlobalTreeOptions", True),
        Method("icrsfilter", "ICRS-Filter, a contracting random search", "nlsolver.search.icrsfilter", "IcrsOptions"),
        Method("globalm", "GLOBALm, multistart with clustering", "nlsolver.search.globalm", "GlobalmOptions"),
        Method("filterunirandi", "a derivative-free search", "nlsolver.search.filterunirandi", "UnirandiOptions"),
        Method("filledfilter", "the filter filled function method", "nlsolver.search.filledfilter", "FilledOptions"),
        Method("lgds", "L-GDS, greedy diffusion with L-BFGS", "nlsolver.search.lgds", "LgdsOptions"),
        Method("lrgds", "L-RGDS, which skips some of L-GDS's diffusions", "nlsolver.search.lgds", "LrgdsOptions"),
    )
}  # fmt: skip


def find_method(name: str) -> Method:
    method = METHODS.get(str(name).lower())
    if method is None:
        raise OptionError(f"unknown method {name!r}; the nearest is {nearest(str(name), METHODS)!r}")
    return method
