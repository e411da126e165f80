"""Nested dissection by METIS, in a process of its own.

METIS can take many seconds and cannot be stopped. It also takes over SIGTERM, and shares its random numbers among
threads. Apart, it can be killed at a limit, and whatever happens to it costs only a better order.
"""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from nlsolver.core.problem import Indices

POLLING_SECONDS = 0.05
PROGRAM = """
import sys
from array import array
size = int(sys.argv[1])
sys.path += sys.argv[2:]
import pymetis
graph = memoryview(sys.stdin.buffer.read()).cast("q")
order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(graph[: size + 1], graph[size + 1 :]))
sys.stdout.buffer.write(array("i", order))
"""


def dissection_order(starts: Indices, neighbours: Indices, check: Callable[[], None] | None) -> Indices | None:
    """An order of the graph's nodes; None if METIS is not installed or fails."""
    metis = find_spec("pymetis")
    if metis is None or metis.origin is None or not sys.executable or getattr(sys, "frozen", False):
        return None
    size = len(starts) - 1
    folders = [str(Path(metis.origin).parents[1]), *(folder for folder in sys.path if Path(folder).is_absolute())]
    command = [sys.executable, "-I", "-S", "-c", PROGRAM, str(size), *folders]
    with suppress(OSError), TemporaryFile() as graph:
        graph.write(np.concatenate((starts, neighbours), dtype=np.int64).data)
        graph.seek(0)
        with subprocess.Popen(command, stdin=graph, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            try:
                answer = _output_of(process, check)
            finally:
                process.kill()
        if process.returncode == 0 and len(answer) == size * starts.itemsize:
            return np.frombuffer(answer, np.int32)
    return None


def _output_of(process: subprocess.Popen[bytes], check: Callable[[], None] | None) -> bytes:
    while True:
        try:
            return process.communicate(timeout=POLLING_SECONDS)[0]
        except subprocess.TimeoutExpired:
            if check:
                check()
