import shutil
import subprocess

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory


@pytest.fixture
def ipopt(command, tmp_path):
    assert command("nlsolver", "link-ipopt", "--folder", tmp_path).returncode == 0
    return str(tmp_path / "ipopt")


@pytest.mark.parametrize("factory", [pyo.SolverFactory, ContribFactory])
def test_pyomos_ipopt_runs_filterir_and_the_log_says_so(ipopt, factory, capfd):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 2))
    m.cost = pyo.Objective(expr=(m.x - 3) ** 2)
    solver = factory("ipopt", executable=ipopt)
    assert solver.available()
    assert pyo.check_optimal_termination(solver.solve(m, tee=True))
    assert m.x.value == pytest.approx(2)
    assert "not Ipopt" in capfd.readouterr().out


def test_only_that_name_reads_ipopts_variable_and_file(ipopt, executable, root, tmp_path, monkeypatch):
    shutil.copy(root / "ampl_models" / "hs071.nl", tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 1\n")
    monkeypatch.setenv("ipopt_options", "mu_init=1")

    def log(*words):
        return subprocess.run([*words, "hs071", "max_iter=99"], cwd=tmp_path, capture_output=True, text=True).stdout

    assert "iteration limit" in log(ipopt) and "mu_init" in log(ipopt)
    assert "Status solved" in log(ipopt, "option_file_name=")
    assert "Status solved" in log(executable("filterir")) and "mu_init" not in log(executable("filterir"))


def test_it_can_be_repeated_and_undone(ipopt, command, tmp_path):
    assert command("nlsolver", "link-ipopt", "--folder", tmp_path).returncode == 0
    assert command("nlsolver", "link-ipopt", "--folder", tmp_path, "--undo").returncode == 0
    assert list(tmp_path.iterdir()) == []


def test_a_real_ipopt_is_left_alone(command, tmp_path):
    (tmp_path / "ipopt").write_text("the real one")
    refused = command("nlsolver", "link-ipopt", "--folder", tmp_path)
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    command("nlsolver", "link-ipopt", "--folder", tmp_path, "--undo")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the real one"]
