"""Special ordered sets that Pyomo's .nl writer would break: those that share a member, or have a fixed one."""

from __future__ import annotations

from collections import Counter
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from pyomo.core import SOSConstraint, Suffix
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import suffix as kernel_suffix

if TYPE_CHECKING:
    from collections.abc import Iterator


@contextmanager
def whole_sets(model: Any) -> Iterator[list[Any]]:
    """Within it, the model is written with all of its sets. Afterwards it is as it was.

    It gives the members, for `export_nonlinear_variables`: the writer fails on one that no expression uses.
    The writer gives a variable one `sosno`, so a set that shares a member is cut to a part, which the whole implies.
    The whole is added in the first of the suffixes `sosno2`, `sosno3` and so on that is free on all of its members.
    """
    found = model.component_data_objects(SOSConstraint, active=True) if hasattr(model, "component_data_objects") else ()
    sets = [(each.level, list(each.items() if isinstance(model, IBlock) else each.get_items())) for each in found]
    uses = Counter(id(member) for _, items in sets for member, _ in items)
    layers: list[tuple[Any, Any]] = []
    with ExitStack() as undo:
        for number, (level, items) in enumerate(sets, start=1):
            for member, _ in items:
                if member.fixed:  # the writer leaves it out, and then fails to find it
                    undo.callback(_restore, member, member.lower, member.upper)
                    member.fixed, member.lower, member.upper = False, member.value, member.value
            if all(uses[id(member)] == 1 for member, _ in items):
                continue
            layer = next((each for each in layers if not any(member in each[0] for member, _ in items)), None)
            if layer is None:
                layer = _suffix(model, f"sosno{len(layers) + 2}", undo), _suffix(model, f"ref{len(layers) + 2}", undo)
                layers.append(layer)
            for member, weight in items:
                layer[0][member], layer[1][member] = number if level == 1 else -number, weight
        yield [member for _, items in sets for member, _ in items]


def _restore(member: Any, lower: Any, upper: Any) -> None:
    member.fixed, member.lower, member.upper = True, lower, upper


def _suffix(model: Any, name: str, undo: ExitStack) -> Any:
    if hasattr(model, name):
        raise ValueError(f"SOS constraints that share a variable need the name {name}, which the model already uses")
    made = (kernel_suffix if isinstance(model, IBlock) else Suffix)(direction=1)  # export
    setattr(model, name, made)
    undo.callback(delattr, model, name)
    return made
