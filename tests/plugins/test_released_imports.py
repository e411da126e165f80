"""The names and import paths of the releases."""

import json
import os
import subprocess
import sys
from pathlib import Path

from public_names import public_names

import nlsolver
from nlsolver.solving.methods import METHODS


def test_importing_the_pyomo_plugin_registers_the_solvers(tmp_path):
    program = f"""if True:
        import pyomo.environ as pyo
        from pyomo.contrib.solver.common.factory import SolverFactory as contrib
        def registered():
            return [sum(name in factory for name in {list(METHODS)}) for factory in (pyo.SolverFactory, contrib)]
        before = registered()
        import nlsolver.plugins.pyomo
        print(before, registered(), pyo.SolverFactory("filterir").available())
    """
    # -S skips the .pth file, whose hook would register them anyway.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    words = [sys.executable, "-S", "-c", program]
    finished = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert finished.stdout == f"[0, 0] {[len(METHODS)] * 2} True\n", finished.stderr


def test_every_released_name_is_still_there():
    now = public_names()
    for owner, names in json.loads(Path(__file__).with_name("released_names.json").read_text()).items():
        assert [name for name in now[owner] if name in names] == names, owner
    assert all(getattr(nlsolver, name) for name in nlsolver.__all__)
