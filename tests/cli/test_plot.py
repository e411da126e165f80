import subprocess
import sys

import numpy as np
import pytest

import nlsolver
from nlsolver.cli.plot import History, draw
from nlsolver.core.run import Progress

SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.fixture
def hs071(root):
    return root / "ampl_models" / "hs071.nl"


@pytest.mark.parametrize(("solver", "kind"), [("filterir", "svg"), ("icrsfilter", "png")])
def test_the_command_writes_a_picture(command, hs071, tmp_path, solver, kind):
    finished = command("nlsolver", "solve", hs071, "--plot", tmp_path / f"run.{kind}", "--solver", solver, "outlev=0")
    assert (finished.returncode, finished.stdout) == (0, "")
    assert (tmp_path / f"run.{kind}").read_bytes().startswith(SIGNATURES[kind])


def test_the_picture_shows_the_path_and_the_filter_in_the_users_sense(hs071):
    history = History()
    history(Progress(0, np.zeros(1), 1.0, 4.0, pair=(2.0, 0.5)))
    history("a remark")
    history(Progress(1, np.zeros(1), 3.0, 0.0, pair=(0.0, 1.5), filter_pairs=((2.0, 0.5), (1.0, 1.0))))
    figure = draw(history, nlsolver.solve(hs071), -1, "a $model$")
    lines = {line.get_label(): line.get_xydata().tolist() for axes in figure.axes for line in axes.lines}
    assert lines["iterates"] == [[2, -0.5], [0, -1.5]]
    assert lines["filter entries"] == [[1, -1], [2, -0.5]]
    assert lines["violation"] == [[0, 4], [1, 0]]


@pytest.mark.parametrize("records", [[], [Progress(0, np.zeros(1), np.nan, np.inf)]])
def test_a_run_without_iterates_is_drawn_too(hs071, tmp_path, records):
    history = History()
    history.records = records
    draw(history, nlsolver.solve(hs071), 1, "model").savefig(tmp_path / "run.pdf")
    assert (tmp_path / "run.pdf").read_bytes().startswith(SIGNATURES["pdf"])


def test_a_bad_name_is_refused_before_the_solve(command, hs071, tmp_path):
    finished = command("nlsolver", "solve", hs071, "--plot", tmp_path / "run.txt")
    assert (finished.returncode, finished.stdout) == (1, "")
    assert ".png, .svg, .pdf" in finished.stderr


@pytest.mark.parametrize(
    ("package", "use", "extra"),
    [
        ("matplotlib", "from nlsolver.cli.main import main; sys.exit(main())", "plot"),
        ("pyomo", "import nlsolver.interfaces.pyomo.registration", "pyomo"),
    ],
)
def test_a_missing_extra_is_named_with_its_command(hs071, tmp_path, package, use, extra):
    program = f"import sys; sys.modules['{package}'] = None; {use}"
    words = [sys.executable, "-c", program, "solve", hs071, "--plot", "run.png"]
    finished = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 1
    assert finished.stderr.endswith(f'pip install ".[{extra}]"\n')
