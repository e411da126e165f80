"""The same jobs on a Dask cluster. Models travel with their tasks, so no file system need be shared.

Each task hands its job to a worker process of ours beside the Dask worker, which gives it the same hard time limit,
and keeps a crash in a solver from taking the Dask worker's other tasks with it.
"""

from __future__ import annotations

import logging
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from nlsolver.batch.records import Finished, FoundSolver, Job, Request, Row, Verdict
from nlsolver.batch.store.inputs import model_files
from nlsolver.batch.workers.pool import Worker
from nlsolver.core.console import count
from nlsolver.core.errors import MissingExtraError, NlsolverError

try:
    import distributed
except ImportError:
    raise MissingExtraError("Dask", "cluster") from None

CONNECT_SECONDS = 10
TASKS_PER_THREAD = 3  # sent ahead: enough to keep every thread busy, without all the models in the scheduler's memory

_idle: list[Worker] = []  # in each Dask worker


class ClusterPool:
    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._address = address
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs tracebacks for what we report in a line
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise NlsolverError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        if not self._threads():
            warn(f"waiting for a worker to join the cluster at {address}")

    def description(self) -> str:
        return f"{count(self._threads(), 'worker')} on a Dask cluster"

    def find(self, request: Request) -> FoundSolver:
        with self._connected():
            try:
                solver: FoundSolver = self._client.submit(_find, request, pure=False).result()
            except NlsolverError as error:
                raise type(error)(f"on the cluster: {error}") from None
        return solver

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Finished]]:
        waiting = iter(jobs)
        sent: dict[Any, Job] = {}
        with self._connected():
            arrivals = distributed.as_completed(loop=self._client.loop)
            for _ in jobs:
                for job in islice(waiting, max(0, TASKS_PER_THREAD * max(1, self._threads()) - len(sent))):
                    task = _Shipment(job, model_files(job.model.path))
                    future = self._client.submit(task, key=f"nlsolver-{os.urandom(8).hex()}")
                    sent[future] = job
                    arrivals.add(future)
                future = next(arrivals)
                yield sent.pop(future), _outcome(future)

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError, CancelledError):
                self._client.run(_close_idle, on_error="ignore")
        self._client.close()

    def _threads(self) -> int:
        with self._connected():
            return sum(self._client.nthreads().values())

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except NlsolverError:
            raise
        except Exception as error:  # Dask has many kinds, and they change between its releases
            cause = getattr(error, "reason", None) or " ".join(f"{type(error).__name__}: {error}".split())[:200]
            raise NlsolverError(f"the cluster at {self._address} failed ({cause}); run again to resume") from None


def _outcome(future: Any) -> Finished:
    try:
        finished: Finished = future.result()
    except distributed.KilledWorker:
        return Finished(Row(verdict=Verdict.CRASHED, message="each Dask worker that was given this model died"))
    return finished


@contextmanager
def _borrowed() -> Iterator[Worker]:
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    try:
        yield worker
    finally:
        _idle.append(worker)


def _close_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().close()


def _find(request: Request) -> FoundSolver:
    with _borrowed() as worker:
        return worker.find(request)


class _Shipment:
    """A job with its files. As arguments, Dask would search them for tasks of its own."""

    def __init__(self, job: Job, files: dict[str, bytes]) -> None:
        self._job, self._files = job, files

    def __call__(self) -> Finished:
        model = self._job.model
        home, name = os.path.split(model.path)
        with tempfile.TemporaryDirectory(prefix="nlsolver-") as folder, _borrowed() as worker:
            for each, content in self._files.items():
                Path(folder, each).write_bytes(content)
            row, sol = worker.run(self._job._replace(model=model._replace(path=os.path.join(folder, name))))
        return Finished(row._replace(message=row.message.replace(folder, home)), sol)
