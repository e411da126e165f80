"""`nlsolver diagnose`: what is wrong with a model, and what to mend."""

import argparse

from nlsolver.core.console import say
from nlsolver.core.keywords import KeywordReader
from nlsolver.core.options import LocalOptions
from nlsolver.interfaces.api import diagnose

NOT_SOLVED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit status is 0 if the model was solved, {NOT_SOLVED} if not, and 1 or 2 after an error."
    parser.add_argument("model", metavar="MODEL.nl")
    parser.add_argument(
        "options", metavar="name=value", nargs="*", default=[], help="those of filterir; json=FILE writes the findings"
    )


def run(arguments: argparse.Namespace) -> int:
    options = LocalOptions()
    KeywordReader(options).read_all("", arguments.options)
    diagnosis = diagnose(arguments.model, **options.given())
    say(str(diagnosis))
    return 0 if diagnosis.result.success else NOT_SOLVED
