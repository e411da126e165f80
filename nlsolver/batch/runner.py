"""A batch from start to end: plan what is missing or changed, hand it to the workers, and save what comes back."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from nlsolver.batch.inputs import digest
from nlsolver.batch.pool import LocalPool, Pool, available_cores
from nlsolver.batch.progress import ProgressBar
from nlsolver.batch.records import Job, Model, NotInstalledError, Request, Row, Solver, Verdict
from nlsolver.batch.store import Store
from nlsolver.core.console import complain, count, say
from nlsolver.core.errors import NlsolverError


class Resources(NamedTuple):
    jobs: int | None
    timeout: float
    scheduler: str | None


@contextmanager
def open_pool(resources: Resources, most_jobs: int) -> Iterator[Pool]:
    if os.name != "posix":
        raise NlsolverError("batches need POSIX process groups; on Windows, run them under WSL")
    pool: Pool
    if resources.scheduler:
        from nlsolver.batch.cluster import ClusterPool

        pool = ClusterPool(resources.scheduler)
    else:
        pool = LocalPool(max(1, min(resources.jobs or available_cores(), most_jobs)))
    with closing(pool):
        yield pool


def find_solvers(pool: Pool, requests: Sequence[Request], all_needed: bool) -> tuple[list[Solver], list[str]]:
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


def run_batch(
    store: Store, pool: Pool, models: Sequence[Model], solvers: Sequence[Solver], timeout: float
) -> list[Row]:
    """A row for each model and solver, from the store where that is still good."""
    everything = [Job(model, solver, timeout) for model in models for solver in solvers]
    digests = {model: digest(model.path) for model in models}
    fingerprints = {job: _fingerprint(digests[job.model], job.solver) for job in everything}
    paths = {model: store.relative(model.path) for model in models}
    jobs = []
    for job in everything:
        row = store.rows.get(_key(job))
        if row and row.fingerprint == fingerprints[job] and _is_final(row, timeout) and store.is_whole(row):
            store.rows[_key(job)] = row._replace(model=paths[job.model])
        else:
            store.discard(_key(job))
            jobs.append(job)
    jobs.sort(key=lambda job: -_size(job.model.path))  # a long solve that starts last keeps the other cores waiting
    workers = pool.description() if jobs else store.record.get("workers", "")
    kept = f"{len(everything) - len(jobs)} kept from {store.folder}"
    say(f"{count(len(jobs), 'solve')} to do with {workers}; {kept}." if jobs else f"Nothing to solve; {kept}.")
    try:
        with store.recording(solvers, workers) as save, ProgressBar(len(jobs)) as progress:
            for job, finished in pool.run(jobs):
                row = _signed(finished.row, job)._replace(model=paths[job.model], fingerprint=fingerprints[job])
                save(finished._replace(row=row))
                progress.done += 1
                progress.solved += row.verdict is Verdict.SOLVED
    except KeyboardInterrupt:
        complain("nlsolver", f"the results so far are in {store.folder}, and the same command resumes")
        raise
    return [store.rows[_key(job)] for job in everything]


def _key(job: Job) -> tuple[str, str]:
    return job.model.name, job.solver.request.label


def _fingerprint(model_digest: str, solver: Solver) -> str:
    return hashlib.sha256(ascii((model_digest, solver.version, solver.options, solver.build)).encode()).hexdigest()[:20]


def _is_final(row: Row, timeout: float) -> bool:
    """Whether another try could only repeat it. An error or a crash may have been the machine's, or a licence's."""
    if row.verdict is Verdict.TIMEOUT or row.status == "time_limit":
        return timeout <= (row.timeout or 0)
    return row.verdict not in (Verdict.ERROR, Verdict.CRASHED)


def _size(path: str) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0


def _signed(row: Row, job: Job) -> Row:
    problem, solver = _key(job)
    return row._replace(
        problem=problem,
        solver=solver,
        message=" ".join(row.message.split()),
        options=job.solver.options,
        version=job.solver.version,
        timeout=job.timeout,
    )
