"""How time and memory grow when an optimal-control model gets ten times as many variables."""

import json
import sys
import tempfile
from pathlib import Path

import pyomo.environ as pyo

from .batch import program
from .processes import usage
from .ratio import Ratio

SIZES = (20_000, 200_000)
MEMORY_LIMIT = 2048  # megabytes


def oscillator(variables: int) -> pyo.ConcreteModel:
    """A van der Pol oscillator, brought to rest by a bounded force with a limit on its speed, by the trapezoid rule."""
    steps = variables // 3
    model, times, h = pyo.ConcreteModel(), range(steps + 1), 10 / steps
    p = model.position = pyo.Var(times, initialize=0)
    v = model.speed = pyo.Var(times, initialize=0, bounds=(-0.25, None))
    u = model.force = pyo.Var(times, initialize=0, bounds=(-1, 1))
    p[0].fix(1)
    v[0].fix(0)
    acceleration = [(1 - p[t] ** 2) * v[t] - p[t] + u[t] for t in times]
    model.motion = pyo.ConstraintList()
    for t in range(steps):
        model.motion.add(p[t + 1] == p[t] + h / 2 * (v[t] + v[t + 1]))
        model.motion.add(v[t + 1] == v[t] + h / 2 * (acceleration[t] + acceleration[t + 1]))
    model.cost = pyo.Objective(expr=h * sum(p[t] ** 2 + v[t] ** 2 + u[t] ** 2 for t in times))
    return model


def solve(variables: int) -> tuple[float, int, float]:
    """Milliseconds per iteration, iterations, and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        model, record = Path(folder, "control.nl"), Path(folder, "result.json")
        oscillator(variables).write(str(model), format="nl")
        used = usage(program("filterir"), model, "-AMPL", "outlev=0", f"json={record}")
        result = json.loads(record.read_text())
    if not result["success"]:
        sys.exit(f"the control problem with {variables} variables was not solved: {result['message']}")
    return (
        1e3 * (result["seconds"] - result["read_seconds"]) / result["iterations"],
        result["iterations"],
        used.megabytes,
    )


def measure(problems: Path) -> list[Ratio]:
    (small_time, small_count, small_memory), (time, count, memory) = map(solve, SIZES)
    at, smaller = f"at {SIZES[1]:,} variables", f"{SIZES[0]:,} variables"
    times = f"{time:.0f} ms against {small_time:.0f} ms; {count} and {small_count} iterations"
    return [
        Ratio(f"time per iteration {at}", smaller, time / small_time, 15, times),
        Ratio(
            f"peak memory {at}", smaller, memory / small_memory, 15, f"{memory:.0f} MB against {small_memory:.0f} MB"
        ),
        Ratio(f"peak memory {at}", "2 GB", memory / MEMORY_LIMIT, 1, f"{memory:.0f} MB"),
    ]
