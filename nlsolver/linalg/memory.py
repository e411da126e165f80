"""Whether the factors will fit. Linux grants more memory than it has, and kills the process that then uses it."""

from __future__ import annotations

import math
import os
from contextlib import suppress

ALWAYS_FITS = 3e7  # bytes: less than Python itself takes


def require_room(wanted_bytes: float) -> None:
    if wanted_bytes > ALWAYS_FITS and wanted_bytes > free_bytes():
        raise MemoryError


def free_bytes() -> float:
    """The least that the machine, its control group and this process's own limit leave."""
    try:
        import resource

        page = os.sysconf("SC_PAGE_SIZE")
        limits = [float(page * os.sysconf("SC_PHYS_PAGES"))]
    except (ImportError, ValueError):
        return math.inf  # on Windows an allocation fails in good time
    mapped = resident = 0
    with suppress(OSError), open("/proc/self/statm") as usage:
        mapped, resident = (page * int(word) for word in usage.read().split()[:2])
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as cap:
        limits.append(float(cap.read()))
    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min([limit - resident for limit in limits] + [cap - mapped for cap in caps if cap != resource.RLIM_INFINITY])
