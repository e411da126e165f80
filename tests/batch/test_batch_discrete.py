"""check and batch on integers, SOS, complementarity and kinks, with the baselines that branch."""

import csv
import shutil

import pytest


@pytest.fixture
def models(root, tmp_path):
    return shutil.copytree(root / "ampl_models" / "discrete", tmp_path / "models")


def test_check_holds_an_answer_to_its_integers(command, models):
    path = models / "plants.nl"
    command("filterir", "-s", path)
    assert command("nlsolver", "check", path).returncode == 0
    command("filterir", "-s", path, "relax_integrality=1")
    relaxed = command("nlsolver", "check", path)
    assert relaxed.returncode == 3 and "open[" in relaxed.stdout
    assert command("nlsolver", "check", path, "relax_integrality=1").returncode == 0


def test_a_comparison_with_bonmin_and_scip(command, models, tmp_path):
    solvers = [word for name in ("filterir", "bonmin", "scip", "slsqp") for word in ("--solver", name)]
    done = command("nlsolver", "compare", models, *solvers, "--jobs", 1, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    with open(tmp_path / "out" / "results.csv", newline="") as table:
        rows = {(row["solver"], row["problem"]): row for row in csv.DictReader(table)}
    assert {rows["filterir", path.stem]["verdict"] for path in models.glob("*.nl")} == {"solved"}
    for key in ("bonmin", "plants"), ("scip", "plants"), ("scip", "tariff"):
        assert float(rows[key]["objective"]) == pytest.approx(float(rows["filterir", key[1]]["objective"]), rel=1e-5)
    assert "complementarity" in rows["scip", "leader"]["message"] and "SOS" in rows["bonmin", "tariff"]["message"]
    assert "4 integer variables" in rows["slsqp", "plants"]["message"]
