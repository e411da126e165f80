"""Real CasADi, which reads neither a result code nor suffixes, and takes the last lines of the .sol as the answer."""

import casadi
import numpy as np
import pytest


@pytest.fixture
def solve(executable, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = casadi.SX.sym("x", 2)
    model = {"x": x, "f": (x[0] - 3) ** 2 + (x[1] - 4) ** 2, "g": casadi.vertcat(x[0] ** 2 + x[1] ** 2)}
    return casadi.nlpsol("solver", "ampl", model, {"solver": executable("filterir")})


def test_the_point_and_its_multiplier(solve):
    answer = solve(x0=[1, 1], ubg=1, lbx=[-5, -5], ubx=[5, 5])
    assert np.ravel(answer["x"]) == pytest.approx([0.6, 0.8], abs=1e-5)
    assert float(answer["lam_g"]) == pytest.approx(4, rel=1e-4)


def test_an_active_bound_does_not_shift_the_numbers(solve):
    assert np.ravel(solve(x0=[1, 1], ubg=100, ubx=[2, 5])["x"]) == pytest.approx([2, 4], abs=1e-5)


def test_a_failure_is_told_on_standard_error(solve, capfd):
    solve(x0=[1, 1], ubg=-1)
    assert "its point is not a solution (infeasible)" in capfd.readouterr().err


def test_an_error_is_an_exception(solve, capfd, monkeypatch):
    monkeypatch.setenv("filterir_options", "tool=1")
    with pytest.raises(RuntimeError):
        solve(x0=[1, 1], ubg=1)
    assert "unknown option 'tool'" in capfd.readouterr().err
