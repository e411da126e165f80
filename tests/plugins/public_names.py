"""Prints what a program may rely on. `released_names.json` is its output at the latest release."""

import dataclasses
import inspect
import json
import textwrap

import nlsolver
from nlsolver.cli.main import SUBCOMMANDS
from nlsolver.solving.methods import METHODS


def public_names():
    """Names by their owner. The arguments of a function are in order."""
    names = {"nlsolver": nlsolver.__all__, "commands": list(SUBCOMMANDS), "Status": [*map(str, nlsolver.Status)]}
    names["Result"] = [field.name for field in dataclasses.fields(nlsolver.Result)] + ["success"] * hasattr(
        nlsolver.Result, "success"
    )
    functions = [nlsolver.minimize, nlsolver.read_nl, nlsolver.scipy_method, nlsolver.solve]
    for owner in nlsolver.Solver, nlsolver.Sensitivity:
        members = inspect.getmembers(owner, inspect.isfunction)
        functions += [function for name, function in members if name == "__init__" or not name.startswith("_")]
    names |= {f"{function.__qualname__}()": list(inspect.signature(function).parameters) for function in functions}
    for name, method in METHODS.items():
        options = method.options_class().declared.values()
        names[name] = sorted(word for option in options for word in (option.name, *option.aliases))
    return names


if __name__ == "__main__":
    lines = (textwrap.fill(json.dumps({owner: names})[1:-1], 120) for owner, names in public_names().items())
    print("{\n" + ",\n".join(lines) + "\n}")
