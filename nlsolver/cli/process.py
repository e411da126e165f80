"""What every entry point does to its process: the thread variables, and errors as one line with an exit status."""

import os
from collections.abc import Callable

from nlsolver.console import complain
from nlsolver.errors import NlsolverError

BAD_INPUT, CANNOT_WRITE, INTERRUPTED = 1, 2, 130
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def run_program(program: str, main: Callable[[], int]) -> int:
    """The exit status of `main`, which must be the first to import NumPy."""
    # BLAS threads are slow to start, and only fight over matrices as small as ours.
    if not any(variable in os.environ for variable in THREAD_VARIABLES):
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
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
