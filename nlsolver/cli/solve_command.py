"""`nlsolver solve`: any method on one file, for a person or a shell script."""

import argparse

from nlsolver.ampl.arguments import Arguments
from nlsolver.ampl.driver import drive
from nlsolver.methods import METHODS, find_method

NOT_SOLVED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit status is 0 if the model was solved, {NOT_SOLVED} if not, and 1 or 2 after an error."
    parser.add_argument("model", metavar="MODEL.nl")
    parser.add_argument("options", metavar="name=value", nargs="*", default=[], help="see `filterir -=` and the like")
    parser.add_argument(
        "--solver", metavar="NAME", default="filterir", help=f"one of {', '.join(METHODS)} (default: filterir)"
    )


def run(arguments: argparse.Namespace) -> int:
    request = Arguments()
    request.assignments = arguments.options
    _, result = drive(find_method(arguments.solver), arguments.model, request)
    return 0 if result.success else NOT_SOLVED
