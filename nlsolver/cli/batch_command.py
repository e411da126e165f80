"""`nlsolver batch`: one solver on many files."""

import argparse
import os
from collections import Counter
from collections.abc import Sequence

from nlsolver.batch.records import UNANSWERED, Request, Row, Verdict, printable
from nlsolver.batch.store.folder import TABLE, open_store
from nlsolver.batch.store.inputs import find_files, name_models
from nlsolver.batch.workers.resources import open_pool
from nlsolver.cli.batch_flags import add_resource_arguments, add_solver_argument, read_resources, split_assignments
from nlsolver.cli.batch_output import run_batch, warn
from nlsolver.core.console import count, say

DEFAULT_SOLVERS = ("filterir",)
SOME_UNANSWERED = 3
ROWS_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The same command resumes a batch that was stopped. The exit status is 0 if every model got an answer, "
        f"solved or not, and {SOME_UNANSWERED} if one could not be read, hung or crashed."
    )
    parser.add_argument(
        "paths", metavar="PATH", nargs="+", help="a .nl file, a folder of them, or an option name=value"
    )
    add_solver_argument(parser, DEFAULT_SOLVERS)
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder for the results")
    add_resource_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    resources = read_resources(arguments)
    paths, assignments = split_assignments(arguments.paths)
    requests = dict.fromkeys(Request.parse(text, assignments) for text in arguments.solver or DEFAULT_SOLVERS)
    files = find_files(paths)
    with open_pool(resources, len(files) * len(requests), warn) as pool:
        solvers = [pool.find(request) for request in requests]
        with open_store(arguments.out) as store:
            rows = run_batch(store, pool, name_models(files, store.model_paths()), solvers, resources.timeout)
    for request in requests:
        _summarise(request.label, [row for row in rows if row.solver == request.label])
    say(f"Results: {os.path.join(arguments.out, TABLE)}")
    return SOME_UNANSWERED if any(row.verdict in UNANSWERED for row in rows) else 0


def _summarise(solver: str, rows: Sequence[Row]) -> None:
    others = [row for row in rows if row.verdict is not Verdict.SOLVED]
    kinds = "".join(f", {number} {verdict}" for verdict, number in Counter(row.verdict for row in others).items())
    say(f"{solver} on {count(len(rows), 'model')}: {len(rows) - len(others)} solved{kinds}.")
    for row in sorted(others, key=lambda row: row.verdict not in UNANSWERED)[:ROWS_LISTED]:
        say(f"  {row.problem}: {row.verdict}: {printable(row.message)[:240]}")
    if len(others) > ROWS_LISTED:
        say(f"  and {len(others) - ROWS_LISTED} more")
