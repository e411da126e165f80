"""A batch from start to end: find what is missing or changed, hand it to the workers, and save what comes back."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Sequence

from nlsolver.batch.records import FoundSolver, Job, ModelFile, Row, Verdict
from nlsolver.batch.store.folder import Store
from nlsolver.batch.store.inputs import digest
from nlsolver.batch.workers.pool import Pool


class Plan:
    """Every solver on every model. `jobs` are those for which the store has no row that is still good."""

    def __init__(
        self, store: Store, models: Sequence[ModelFile], solvers: Sequence[FoundSolver], timeout: float
    ) -> None:
        self._store, self._solvers = store, solvers
        self._everything = [Job(model, solver, timeout) for model in models for solver in solvers]
        digests = {model: digest(model.path) for model in models}
        self._fingerprints = {job: _fingerprint(digests[job.model], job.solver) for job in self._everything}
        self._paths = {model: store.relative(model.path) for model in models}
        self.jobs: list[Job] = []
        for job in self._everything:
            row = store.rows.get(_key(job))
            if row and row.fingerprint == self._fingerprints[job] and _is_final(row, timeout) and store.is_whole(row):
                store.rows[_key(job)] = row._replace(model=self._paths[job.model])
            else:
                store.discard(_key(job))
                self.jobs.append(job)
        self.jobs.sort(key=lambda job: -_size(job.model.path))  # a long solve that starts last keeps other cores idle
        self.kept = len(self._everything) - len(self.jobs)

    def carry_out(self, pool: Pool, workers: str, on_saved: Callable[[Row], None]) -> list[Row]:
        """A row for each model and solver. `workers` describes the pool in the store's record."""
        with self._store.recording(self._solvers, workers) as save:
            for job, finished in pool.run(self.jobs):
                row = _signed(finished.row, job)
                row = row._replace(model=self._paths[job.model], fingerprint=self._fingerprints[job])
                save(finished._replace(row=row))
                on_saved(row)
        return [self._store.rows[_key(job)] for job in self._everything]


def _key(job: Job) -> tuple[str, str]:
    return job.model.name, job.solver.request.label


def _fingerprint(model_digest: str, solver: FoundSolver) -> str:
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
