"""The `options` of `scipy.optimize.minimize`, as ours."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple

from scipy.optimize import OptimizeWarning

from nlsolver.core.errors import OptionError
from nlsolver.core.options import Option, Options

SPELLINGS = {
    "maxiter": "maxit",
    "maxfev": "maxeval",
    "maxfun": "maxeval",
    "disp": "outlev",
    "verbose": "outlev",
    "gtol": "tol",
    "catol": "feastol",
    "feasibility_tol": "feastol",
}
# The other options of SciPy's methods. Each steers a part of its own method, or a step or test that ours choose.
WITHOUT_EFFECT = frozenset(
    """accuracy adaptive barrier_tol c1 c2 direc eps eta f_target factorization_method fatol final_tr_radius
    finite_diff_rel_step ftol hess_inv0 inexact initial_barrier_parameter initial_barrier_tolerance
    initial_constr_penalty initial_simplex initial_tr_radius initial_trust_radius iprint max_trust_radius maxcgit maxcor
    maxls mesg_num minfev norm offset rescale return_all rhobeg scale sparse_jacobian stepmx subproblem_maxiter workers
    xatol xrtol xtol""".split()  # noqa: SIM905
)

_MAXEVAL = Option(0, "Most calls of the objective; 0 sets no limit.", at_least=0)
_MAXEVAL.name = "maxeval"


class Settings(NamedTuple):
    options: Options
    most_calls: float  # of the objective


def read_settings(kind: type[Options], tol: float | None, given: Mapping[str, object] | None) -> Settings:
    """A name that the method itself declares keeps its own meaning."""
    if not isinstance(given, Mapping | None):
        raise OptionError(f"options must be a dict, not {given!r:.60}")
    options, most_calls, ignored = kind({"outlev": 0} if tol is None else {"outlev": 0, "tol": tol}), 0, []
    for spelling, value in (given or {}).items():
        word = str(spelling).lower()
        name = word if word in kind.declared else SPELLINGS.get(word, word)
        if value is None or (name in ("maxit", "maxeval") and value == math.inf):
            continue
        if name == "maxeval":
            most_calls = _MAXEVAL.parse(value)
            if name in kind.declared:
                options.assign(name, value)
        elif name in WITHOUT_EFFECT and name not in kind.declared:
            ignored.append(spelling)
        else:
            options.assign(name, value)
    if ignored:
        message = f"these options of SciPy have no effect here: {', '.join(ignored)}; tol sets the accuracy"
        warnings.warn(message, OptimizeWarning, stacklevel=3)
    return Settings(options, most_calls or math.inf)
