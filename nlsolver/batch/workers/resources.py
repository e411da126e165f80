"""The pool of workers that a batch asks for, and the solvers that it has."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from nlsolver.batch.records import FoundSolver, NotInstalledError, Request
from nlsolver.batch.workers.pool import LocalPool, Pool, available_cores
from nlsolver.core.errors import NlsolverError


class Resources(NamedTuple):
    jobs: int | None
    timeout: float
    scheduler: str | None


@contextmanager
def open_pool(resources: Resources, most_jobs: int, warn: Callable[[str], None]) -> Iterator[Pool]:
    if os.name != "posix":
        raise NlsolverError("batches need POSIX process groups; on Windows, run them under WSL")
    pool: Pool
    if resources.scheduler:
        from nlsolver.batch.workers.cluster import ClusterPool

        pool = ClusterPool(resources.scheduler, warn)
    else:
        pool = LocalPool(max(1, min(resources.jobs or available_cores(), most_jobs)))
    with closing(pool):
        yield pool


def find_solvers(pool: Pool, requests: Sequence[Request], all_needed: bool) -> tuple[list[FoundSolver], list[str]]:
    """The solvers that the workers have, and a sentence on each that is not installed."""
    solvers, notes = [], []
    for request in dict.fromkeys(requests):
        try:
            solvers.append(pool.find(request))
        except NotInstalledError as error:
            if all_needed:
                raise
            notes.append(f"{request.label} was left out: {error}")
    return solvers, notes
