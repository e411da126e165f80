"""`nlsolver solve`: any method on one file, for a person or a shell script."""

import argparse
import os

from nlsolver.core.files import clear_for_writing
from nlsolver.interfaces.ampl.arguments import Arguments
from nlsolver.interfaces.ampl.driver import drive
from nlsolver.solving.methods import METHODS, find_method

NOT_SOLVED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit status is 0 if the model was solved, {NOT_SOLVED} if not, and 1 or 2 after an error."
    parser.add_argument("model", metavar="MODEL.nl")
    parser.add_argument("options", metavar="name=value", nargs="*", default=[], help="see `filterir -=` and the like")
    parser.add_argument(
        "--solver",
        "--method",
        metavar="NAME",
        default="filterir",
        help=f"one of {', '.join(METHODS)} (default: filterir)",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw convergence and the filter in a .png, .svg or .pdf file")


def run(arguments: argparse.Namespace) -> int:
    method, request = find_method(arguments.solver), Arguments()
    request.assignments = arguments.options
    if arguments.plot is None:
        _, result = drive(method, arguments.model, request)
    else:
        from nlsolver.cli.plot import History, check_format, draw

        check_format(arguments.plot)
        clear_for_writing(arguments.plot)
        history = History()
        problem, result = drive(method, arguments.model, request, [history])
        draw(history, result, problem.sense, os.path.basename(arguments.model)).savefig(arguments.plot)
    return 0 if result.success else NOT_SOLVED
