"""BLAS threads are slow to start, and only fight over matrices as small as ours."""

import os

_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def one_blas_thread() -> dict[str, str]:
    """The variables to set before NumPy loads: none if the user has set any."""
    return {} if any(variable in os.environ for variable in _VARIABLES) else dict.fromkeys(_VARIABLES, "1")
