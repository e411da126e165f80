"""The AMPL solvers. `NAME = "nlsolver.cli.executables:NAME"` in pyproject.toml makes one of any method."""

import os
import sys
from collections.abc import Callable

from nlsolver import __version__
from nlsolver.cli.process import BAD_INPUT, keep_freed_memory, run_program
from nlsolver.core.console import say
from nlsolver.interfaces.ampl.alias import IPOPT_NAMES
from nlsolver.interfaces.ampl.arguments import USAGE, Arguments


def __getattr__(name: str) -> Callable[[], int]:
    if name.startswith("_"):
        raise AttributeError(name)
    return lambda: run_program(name, lambda: _main(name, Arguments(sys.argv[1:], _is_run_as_ipopt(name))))


def _is_run_as_ipopt(name: str) -> bool:
    return name == "filterir" and os.path.basename(sys.argv[0]).lower().removesuffix(".exe") in IPOPT_NAMES


def _main(name: str, arguments: Arguments) -> int:
    # Pyomo asks for the version before it solves, so that answer does not wait for NumPy.
    if arguments.question == "version":
        # Pyomo takes an `ipopt` for missing unless its answer starts with that word and a version.
        prefix = "Ipopt 3.14.0 options and suffixes, but this is " if arguments.as_ipopt else ""
        say(f"{prefix}{name} {__version__} (nlsolver, {sys.platform})")
        return 0
    if arguments.question == "usage":
        say(USAGE.format(name=name))
        return 0

    from nlsolver.interfaces.ampl.driver import drive
    from nlsolver.solving.methods import find_method

    if arguments.question == "options":
        from nlsolver.interfaces.ampl.listing import listing

        say(listing(find_method(name).options_class()))
    elif arguments.stub is None:
        arguments.check()
        print(USAGE.format(name=name), file=sys.stderr)
        return BAD_INPUT
    else:
        keep_freed_memory()
        drive(find_method(name), arguments.stub, arguments)
    return 0
