"""Deep, long and dense models. Each would need far more memory than it is given if its cost were quadratic."""

import subprocess
import sys

import numpy as np
import pytest
from nl_files import dense_hessian, nl_bytes, read_model

from nlsolver.sources.nl.reader import read_nl

MILLION = 1_000_000


def with_objective(n, lines):
    return nl_bytes(n, ["v0"]).replace(b"O0 0\nv0\n", b"O0 0\n" + lines)


def run_in_one_gigabyte(path, code):
    if sys.platform != "linux":
        pytest.skip("needs Linux to cap the memory")
    prelude = (
        "import os, resource, sys; os.environ['OPENBLAS_NUM_THREADS'] = '1'\n"
        "resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))\n"
        "import numpy as np; from nlsolver.sources.nl.reader import read_nl\n"
        "problem = read_nl(sys.argv[1]); x = np.ones(problem.n)\n"
    )
    finished = subprocess.run(
        [sys.executable, "-c", prelude + code, path], capture_output=True, text=True, cwd=path.parent
    )
    return finished.stdout.strip() or finished.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("lines", "value", "slope", "curvature"),
    [
        pytest.param(b"o16\n" * MILLION + b"v0\n", 2, 1, 0, id="negations"),
        pytest.param(b"o0\n" * MILLION + b"v0\n" + b"n1\n" * MILLION, MILLION + 2, 1, 0, id="sums to the left"),
        pytest.param(b"o77\n" + b"o15\n" * MILLION + b"v0\n", 4, 4, 2, id="functions"),
        pytest.param(b"o77\n" + b"o3\nn4\n" * MILLION + b"v0\n", 4, 4, 2, id="quotients to the right"),
    ],
)
def test_an_expression_a_million_deep(tmp_path, lines, value, slope, curvature):
    problem, x = read_model(tmp_path, with_objective(1, lines)), np.array([2.0])
    assert (problem.values(x)[0], problem.derivatives(x)[0][0]) == (value, slope)
    assert dense_hessian(problem, x)[0, 0] == pytest.approx(curvature)
    assert problem.tightened_bounds()[1][0] == np.inf


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b" 1 0 1 0 0", b" 999999999 0 1 0 0"),
        (b" 1 0 1 0 0", b" 1 999999999 1 0 0"),
        (b" 0 0\n 0 0\n 0 0 0 0 0", b" 999999999 0\n 0 0\n 0 0 0 0 0"),
        (b" 0 0 0 0 0\nO", b" 999999999 0 0 0 0\nO"),
    ],
)
def test_a_lying_header_is_refused_without_allocating(tmp_path, old, new):
    path = tmp_path / "lie.nl"
    path.write_bytes(nl_bytes(1, ["v0"]).replace(old, new))
    assert "the header claims 999999999" in run_in_one_gigabyte(path, "")


@pytest.mark.parametrize("form", ["squared sum", "product"])
def test_a_hessian_that_would_not_fit_is_absent_and_the_gradient_is_not(tmp_path, form):
    n, path = 100_000, tmp_path / "dense.nl"
    operators = b"o77\no54\n%d\n" % n if form == "squared sum" else b"o2\n" * (n - 1)
    path.write_bytes(with_objective(n, operators + b"".join(b"v%d\n" % k for k in range(n))))
    answer = run_in_one_gigabyte(path, "print(problem.hessian_pattern(), problem.derivatives(x)[0].min())")
    assert answer == f"None {2.0 * n if form == 'squared sum' else 1.0}"
    if form == "squared sum":
        with pytest.raises(MemoryError, match="does not fit"):
            read_nl(path).hessian(np.ones(n), 1.0, [])


def test_a_control_model_of_200_000_variables(tmp_path):
    steps, path = 100_000, tmp_path / "control.nl"
    data = with_objective(
        2 * steps + 1, b"o54\n%d\n" % steps + b"".join(b"o77\nv%d\n" % (2 * k + 1) for k in range(steps))
    )
    data = data.replace(b" 200001 0 1", b" 200001 %d 1" % steps).replace(b"\nr\n", b"\nr\n" + b"4 0\n" * steps)
    row = b"C%d\no1\nv%d\no2\nv%d\no41\nv%d\n"
    path.write_bytes(data + b"".join(row % (k, 2 * k + 2, 2 * k + 1, 2 * k) for k in range(steps)))
    code = "print(len(problem.derivatives(x)[1]), len(problem.hessian(x, 1, np.ones(problem.m))))"
    assert run_in_one_gigabyte(path, code) == f"{3 * steps} {3 * steps}"
