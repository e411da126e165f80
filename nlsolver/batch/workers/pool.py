"""Long-lived worker processes, each of which can hang or die at the cost of one row."""

from __future__ import annotations

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Protocol

from nlsolver.batch.records import Finished, FoundSolver, Job, Request, Row, Verdict
from nlsolver.core.console import count
from nlsolver.core.errors import NlsolverError
from nlsolver.core.threads import one_blas_thread

LOADING_SECONDS = 120  # for starting Python and importing a solver, which no job's time limit includes
_START = "import sys; sys.path[:] = sys.argv[1:]; from nlsolver.batch.workers.worker import serve; serve()"


class Pool(Protocol):
    """Where jobs run: this machine, or a cluster."""

    def description(self) -> str: ...

    def find(self, request: Request) -> FoundSolver:
        """Raises `NlsolverError` if the workers lack the solver, or it lacks an option."""

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Finished]]:
        """Each job once, as it finishes."""

    def close(self) -> None: ...


class _LostError(NlsolverError):
    """The process hung or died."""

    def __init__(self, message: str, verdict: Verdict) -> None:
        super().__init__(message)
        self.verdict = verdict


class _Process:
    """One worker process. It leads a process group, so that ending it also ends any executable that it runs."""

    def __init__(self) -> None:
        self.solvers: dict[FoundSolver, FoundSolver] = {}  # what it found, by what the command knows
        self.has_solved = False
        self._scratch = tempfile.mkdtemp(prefix="nlsolver-")
        self._errors = os.path.join(self._scratch, "stderr")
        self._timed_out = False
        with open(self._errors, "wb") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env={**os.environ, **one_blas_thread(), "TMPDIR": self._scratch},
                start_new_session=True,
            )

    def is_alive(self) -> bool:
        return not self._timed_out and self._process.poll() is None

    def ask(self, message: Request | Job, timeout: float) -> object:
        assert self._process.stdin and self._process.stdout
        self.has_solved |= isinstance(message, Job)
        alarm = threading.Timer(timeout, self._time_out)
        alarm.daemon = True
        alarm.start()
        try:
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()
            reply = pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            if self._timed_out:
                raise _LostError(f"stopped at the time limit of {timeout:g} s", Verdict.TIMEOUT) from None
            raise _LostError(self._cause_of_death(), Verdict.CRASHED) from None
        finally:
            alarm.cancel()
        if isinstance(reply, NlsolverError):
            raise reply
        return reply

    def end(self) -> None:
        self._kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)

    def _time_out(self) -> None:
        self._timed_out = True
        self._kill()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):  # Python closes its pipes a moment before it exits
            self._process.wait(1)
        self._kill()
        status = self._process.wait()
        if status < 0:
            return f"the worker died of signal {-status} ({signal.strsignal(-status)})"
        last_words = ""
        with suppress(OSError), open(self._errors, errors="replace") as errors:
            last_words = "".join(deque(errors, maxlen=1)).strip()[-200:]
        return f"the worker exited with status {status}. {last_words}".strip()


class Worker:
    """A worker process, replaced whenever it has hung or died. One thread at a time uses it."""

    def __init__(self) -> None:
        self._process = _Process()
        self._closed = False
        self._lock = threading.Lock()  # any thread may close it

    def find(self, request: Request) -> FoundSolver:
        process = self._living()
        try:
            solver = process.ask(request, LOADING_SECONDS)
        except _LostError as error:
            raise NlsolverError(f"cannot load {request.name}: {error}") from None
        assert isinstance(solver, FoundSolver)
        process.solvers[solver] = solver
        return solver

    def run(self, job: Job) -> Finished:
        was_used = self._living().has_solved
        finished = self._try(job)
        # An earlier solve may have damaged the process's memory, so only a crash in a new one is this job's own.
        return self._try(job) if was_used and finished.row.verdict is Verdict.CRASHED else finished

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._process.end()

    def _try(self, job: Job) -> Finished:
        try:
            if job.solver not in self._living().solvers:
                self._process.solvers[job.solver] = self.find(job.solver.request)
            if (version := self._process.solvers[job.solver].version) != job.solver.version:
                raise NlsolverError(f"this worker has {version}, not {job.solver.version}")
            finished = self._process.ask(job, job.timeout)
        except NlsolverError as error:
            verdict = error.verdict if isinstance(error, _LostError) else Verdict.ERROR
            return Finished(Row(verdict=verdict, message=str(error)))
        assert isinstance(finished, Finished)
        return finished

    def _living(self) -> _Process:
        with self._lock:
            if self._closed:
                raise RuntimeError("this worker is closed")
            if not self._process.is_alive():
                self._process.end()
                self._process = _Process()
            return self._process


class LocalPool:
    """Workers on this machine, each fed by a thread. They start at once, to load while the command plans."""

    def __init__(self, size: int) -> None:
        self._workers = [Worker() for _ in range(size)]

    def description(self) -> str:
        return f"{count(len(self._workers), 'worker')} on one machine"

    def find(self, request: Request) -> FoundSolver:
        return self._workers[0].find(request)

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Finished]]:
        waiting = deque(jobs)
        done: SimpleQueue[tuple[Job, Finished] | Exception] = SimpleQueue()

        def feed(worker: Worker) -> None:
            try:
                while job := _take(waiting):
                    done.put((job, worker.run(job)))
            except Exception as error:
                done.put(error)

        for worker in self._workers:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        for _ in jobs:
            arrived = done.get()
            if isinstance(arrived, Exception):
                raise arrived
            yield arrived

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def _take(waiting: deque[Job]) -> Job | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
