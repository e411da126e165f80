"""Whether the factors will fit. The libraries end the whole process when an allocation fails, so this asks first."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from nlsolver.linalg.factorisers import entries_of_factors

if TYPE_CHECKING:
    from nlsolver.kernel._numerics import Assembly

ALWAYS_FITS = 2000  # rows: even dense factors then take less than Python itself
# For each entry of the factors: QDLDL keeps a value and an index, and gives the pivots only with two copies of both.
# FERAL's fronts and delayed pivots take about as much.
BYTES_PER_ENTRY = 64
ASSUMED_BYTES = 8e9  # where the system does not say


def require_room(matrix: Assembly, size: int) -> None:
    """Raise `MemoryError` unless the matrix's factors fit."""
    if size <= ALWAYS_FITS:
        return
    most_entries = free_bytes() / BYTES_PER_ENTRY
    # Three estimates, each nearer and dearer than the last.
    if size * size / 2 <= most_entries or matrix.envelope() <= most_entries:
        return
    if entries_of_factors(*matrix.pattern()) > most_entries:
        raise MemoryError


def free_bytes() -> float:
    """The least that the machine, its control group and this process's own limit leave."""
    try:
        import resource

        page = os.sysconf("SC_PAGE_SIZE")
        limits = [float(page * os.sysconf("SC_PHYS_PAGES"))]
    except (ImportError, ValueError):
        return ASSUMED_BYTES
    mapped = resident = 0
    with suppress(OSError):
        mapped, resident = (page * int(word) for word in Path("/proc/self/statm").read_text().split()[:2])
    with suppress(OSError, ValueError):
        limits.append(float(Path("/sys/fs/cgroup/memory.max").read_text()))
    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min([limit - resident for limit in limits] + [cap - mapped for cap in caps if cap != resource.RLIM_INFINITY])
