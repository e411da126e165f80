"""The `nlsolver` command. A subcommand is a module with `add_arguments(parser)` and `run(arguments) -> int`."""

import argparse
import sys
from importlib import import_module

from nlsolver import __version__
from nlsolver.cli.process import run_program

SUBCOMMANDS = {
    "solve": ("nlsolver.cli.solve_command", "Solve one .nl file, and print or plot what happened."),
    "diagnose": ("nlsolver.cli.diagnose_command", "Say why a model is infeasible, singular or unbounded."),
    "batch": ("nlsolver.cli.batch_command", "Solve many .nl files on all cores."),
    "compare": ("nlsolver.cli.compare_command", "Run several solvers on the same files, and judge their answers."),
    "check": ("nlsolver.cli.check_command", "Tell whether any solver's answer is feasible and stationary."),
    "link-ipopt": ("nlsolver.cli.link_command", "Make the name ipopt run filterir, or undo that."),
}


def main() -> int:
    return run_program("nlsolver", lambda: _dispatch(sys.argv[1:]))


def _dispatch(words: list[str]) -> int:
    if not words or words[0] not in SUBCOMMANDS:
        _overview().parse_args(words[:1] or ["--help"])  # prints the help, the version or an error, and exits
    home, summary = SUBCOMMANDS[words[0]]
    command = import_module(home)
    parser = argparse.ArgumentParser(prog=f"nlsolver {words[0]}", description=summary)
    command.add_arguments(parser)
    status: int = command.run(parser.parse_intermixed_args(words[1:]))
    return status


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nlsolver",
        description="Nonlinear programming solvers built on filter methods.",
        epilog="`nlsolver COMMAND --help` describes a command.",
    )
    parser.add_argument("-v", "--version", action="version", version=f"nlsolver {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (_, summary) in SUBCOMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
