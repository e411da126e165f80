"""The command-line arguments that the batch commands share."""

import argparse
import os
import re
from collections.abc import Sequence

from nlsolver.batch.workers.resources import Resources
from nlsolver.core.errors import OptionError

DEFAULT_TIMEOUT = 600.0
LONGEST_TIMEOUT = 1e8  # seconds, about three years: timers take no more on some systems


def add_solver_argument(parser: argparse.ArgumentParser, defaults: Sequence[str]) -> None:
    parser.add_argument(
        "--solver",
        metavar="NAME",
        action="append",
        help="a method, a baseline or an AMPL executable, with any options, as in 'filterir maxit=50'; "
        f"may be repeated (default: {', '.join(defaults)})",
    )


def add_resource_arguments(parser: argparse.ArgumentParser, timeout: float = DEFAULT_TIMEOUT) -> None:
    parser.add_argument("--jobs", metavar="N", type=int, help="workers on this machine (default: one for each core)")
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        default=timeout,
        help=f"hard limit of a solve (default: {timeout:g})",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster that has this scheduler")


def read_resources(arguments: argparse.Namespace) -> Resources:
    if arguments.jobs is not None and arguments.jobs < 1:
        raise OptionError(f"--jobs must be 1 or more, not {arguments.jobs}")
    if arguments.jobs and arguments.scheduler:
        raise OptionError("--jobs does not go with --scheduler: a cluster runs as many solves as it has threads")
    if not arguments.timeout > 0:
        raise OptionError(f"--timeout must be more than 0, not {arguments.timeout:g}")
    return Resources(arguments.jobs, min(arguments.timeout, LONGEST_TIMEOUT), arguments.scheduler)


def split_assignments(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """The paths, and the words of the form name=value."""
    assignments = [word for word in words if re.match(r"\w+=", word) and not os.path.lexists(word)]
    return [word for word in words if word not in assignments], assignments
