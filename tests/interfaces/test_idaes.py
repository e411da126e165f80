"""Real IDAES with its default settings, after `nlsolver link-ipopt`."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not find_spec("idaes"), reason="needs IDAES, which is large: pip install idaes-pse")


@pytest.mark.parametrize("flowsheet", ["flash", "flash_by_blocks", "recycle", "column"])
def test_a_flowsheet_initialises_and_solves(flowsheet, command, tmp_path):
    assert command("nlsolver", "link-ipopt", "--folder", tmp_path).returncode == 0
    # IDAES changes Pyomo as it is imported, so it gets a process, and a data folder with no Ipopt of its own.
    environment = {**os.environ, "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "IDAES_DATA": str(tmp_path)}
    program = [sys.executable, Path(__file__).with_name("idaes_flowsheets.py"), flowsheet]
    finished = subprocess.run(program, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert finished.returncode == 0, finished.stdout[-3000:] + finished.stderr[-3000:]
