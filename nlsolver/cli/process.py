"""What every entry point does to its process: a quick start and end, and errors as one line with an exit status."""

import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from nlsolver.core.console import complain
from nlsolver.core.errors import NlsolverError
from nlsolver.core.threads import one_blas_thread

BAD_INPUT, CANNOT_WRITE, INTERRUPTED = 1, 2, 130
ALLOCATIONS_PER_COLLECTION = 100_000  # more than the imports make, which leave no garbage
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, LARGEST_KEPT_BYTES = -1, -3, 32 << 20  # glibc's numbers, and the most it allows


def keep_freed_memory() -> None:
    """glibc hands each large temporary array back to the system. The page faults take a tenth of a large solve."""
    if sys.platform == "linux":
        from ctypes import CDLL  # NumPy loads it too

        if set_option := getattr(CDLL(None), "mallopt", None):
            set_option(M_MMAP_THRESHOLD, LARGEST_KEPT_BYTES)
            set_option(M_TRIM_THRESHOLD, 8 * LARGEST_KEPT_BYTES)


def run_program(program: str, main: Callable[[], int]) -> int:
    """The exit status of `main`, which must be the first to import NumPy."""
    status = _status_of(program, main)
    threads = sys.modules["threading"].enumerate() if "highspy" in sys.modules else ()
    if any(thread.name == "nlsolver-highs" for thread in threads):  # it was told to stop; Python would wait for it
        with suppress(OSError, AttributeError, ValueError):
            sys.stdout.flush()
        os._exit(status)
    return status


def _status_of(program: str, main: Callable[[], int]) -> int:
    os.environ.update(one_blas_thread())
    gc.set_threshold(ALLOCATIONS_PER_COLLECTION)
    try:
        return main()
    except NlsolverError as error:
        complain(program, error)
        return BAD_INPUT
    except MemoryError:
        complain(program, "out of memory")
        return BAD_INPUT
    except OSError as error:  # input that cannot be read is an NlsolverError
        complain(program, f"cannot write {error.filename}: {error.strerror}" if error.filename else error)
        return CANNOT_WRITE
    except KeyboardInterrupt:
        complain(program, "interrupted")
        return INTERRUPTED
    finally:
        gc.freeze()  # or Python searches all of NumPy for garbage on its way out
