"""`nlsolver compare`: several solvers on the same files, every answer judged by the same check."""

import argparse
from pathlib import Path

from nlsolver.batch.records import Request
from nlsolver.batch.report.page import Supplement
from nlsolver.batch.report.scores import Comparison
from nlsolver.batch.store.folder import open_store, read_results
from nlsolver.batch.store.inputs import find_files, name_models
from nlsolver.batch.workers.resources import find_solvers, open_pool
from nlsolver.cli.batch_flags import add_resource_arguments, add_solver_argument, read_resources, split_assignments
from nlsolver.cli.batch_output import run_batch, warn
from nlsolver.cli.report_output import publish
from nlsolver.core.errors import NlsolverError

DEFAULT_SOLVERS = "filterir", "ipopt", "uno", "slsqp", "trust-constr"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without a PATH, nothing is solved: the report is made from the results that DIR holds."
    parser.add_argument(
        "paths", metavar="PATH", nargs="*", default=[], help="a .nl file, a folder of them, or an option name=value"
    )
    add_solver_argument(parser, DEFAULT_SOLVERS)
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder for the results and the report")
    add_resource_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    resources = read_resources(arguments)
    paths, assignments = split_assignments(arguments.paths)
    requests = [Request.parse(text, assignments) for text in arguments.solver or DEFAULT_SOLVERS]
    if not arguments.paths:
        _report_stored(arguments.out, [request.label for request in requests] if arguments.solver else [])
        return 0
    files = find_files(paths)
    with open_pool(resources, len(files) * len(requests), warn) as pool:
        solvers, notes = find_solvers(pool, requests, all_needed=bool(arguments.solver))
        with open_store(arguments.out) as store:
            rows = run_batch(store, pool, name_models(files, store.model_paths()), solvers, resources.timeout)
    publish(Path(arguments.out), Comparison(rows), store.record, Supplement(notes=notes))
    return 0


def _report_stored(folder: str, labels: list[str]) -> None:
    rows, record = read_results(folder)
    if not rows:
        raise NlsolverError(f"{folder} holds no results; name the files to solve")
    stored = dict.fromkeys([*record["solvers"], *(row.solver for row in rows)])
    for label in labels:
        if all(row.solver != label for row in rows):
            raise NlsolverError(f"{folder} holds no results of {label}, only of {', '.join(stored)}")
    chosen = [row for label in labels or stored for row in rows if row.solver == label]
    publish(Path(folder), Comparison(chosen), record, Supplement())
