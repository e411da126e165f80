"""What every entry point does to its process: a quick start and end, and errors as one line with an exit status."""

import gc
import os
from collections.abc import Callable

from nlsolver.console import complain
from nlsolver.errors import NlsolverError

BAD_INPUT, CANNOT_WRITE, INTERRUPTED = 1, 2, 130
ALLOCATIONS_PER_COLLECTION = 100_000  # more than the imports make, which leave no garbage
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def run_program(program: str, main: Callable[[], int]) -> int:
    """The exit status of `main`, which must be the first to import NumPy."""
    # BLAS threads are slow to start, and only fight over matrices as small as ours.
    if not any(variable in os.environ for variable in THREAD_VARIABLES):
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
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
