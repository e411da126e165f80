import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT))  # for ampl_models and scripts; last, so that the installed nlsolver is the one tested

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip(f"needs the reference data, which is not part of the project, in {folder}")
    return folder


@pytest.fixture
def write_nl(tmp_path):
    """write_nl(pyomo_model, name="model") writes the .nl, .row and .col files, and gives the path of the first."""

    def write(model, name="model"):
        path = tmp_path / f"{name}.nl"
        model.write(str(path), format="nl", io_options={"symbolic_solver_labels": True})
        return path

    return write


@pytest.fixture(scope="session")
def executable():
    """executable(name) gives the path of a command that is installed beside this Python."""

    def find(name):
        path = Path(sys.executable).parent / name
        assert path.exists(), f"{name} is not installed beside {sys.executable}; scripts/test installs it"
        return str(path)

    return find


@pytest.fixture(scope="session")
def command(executable):
    """command(name, *arguments, env={...}) runs an installed command, and gives the finished process."""

    def run(name, *arguments, env=None, timeout=120, **keywords):
        words = [executable(name), *map(str, arguments)]
        environment = {**os.environ, **(env or {})}
        return subprocess.run(words, capture_output=True, text=True, env=environment, timeout=timeout, **keywords)

    return run
