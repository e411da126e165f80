"""Model predictive control of a van der Pol oscillator, with one `nlsolver.Solver` for all steps.

Each step fixes the first state at the measured one, plans 20 steps ahead, and applies the first force of the plan.
The model is written once. It needs Pyomo: pip install ".[pyomo]"
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import nlsolver

HORIZON, STEP = 20, 0.2
State = tuple[float, float]


def advance(position: Any, speed: Any, force: Any, friction: float = 1.0) -> tuple[Any, Any]:
    """The state one step later, by the midpoint rule. It takes Pyomo's variables as well as numbers."""

    def acceleration(p: Any, v: Any) -> Any:
        return friction * (1 - p**2) * v - p + force

    middle = position + STEP / 2 * speed, speed + STEP / 2 * acceleration(position, speed)
    return position + STEP * middle[1], speed + STEP * acceleration(*middle)


def write_model(folder: str) -> Path:
    model, times = pyo.ConcreteModel(), range(HORIZON + 1)
    p = model.position = pyo.Var(times, initialize=0)
    v = model.speed = pyo.Var(times, initialize=0)
    u = model.force = pyo.Var(times[:-1], initialize=0, bounds=(-1, 1))
    model.motion = pyo.ConstraintList()
    for t in times[:-1]:
        next_position, next_speed = advance(p[t], v[t], u[t])
        model.motion.add(p[t + 1] == next_position)
        model.motion.add(v[t + 1] == next_speed)
    model.cost = pyo.Objective(expr=sum(p[t + 1] ** 2 + v[t + 1] ** 2 + u[t] ** 2 for t in times[:-1]))
    path = Path(folder, "oscillator.nl")
    model.write(str(path), io_options={"symbolic_solver_labels": True})  # also writes the names
    return path


def controller(model: Path) -> Callable[[State], float]:
    """What gives the force for a measured state."""
    solver = nlsolver.Solver(model)
    first_force = solver.variable_index("force[0]")

    def force(state: State) -> float:
        measured = {"position[0]": state[0], "speed[0]": state[1]}
        result = solver.solve(lower=measured, upper=measured)
        if not result.success:
            raise RuntimeError(result.message)
        return float(result.x[first_force])

    return force


def simulate(force: Callable[[State], float], steps: int = 50) -> list[State]:
    """The real oscillator is a tenth livelier than its model, so each plan has something to correct."""
    states = [(2.0, 1.0)]
    for _ in range(steps):
        states.append(advance(*states[-1], force(states[-1]), friction=1.1))
    return states


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        states = simulate(controller(write_model(folder)))
    for step in range(0, len(states), 10):
        print(f"time {step * STEP:4.1f}  position {states[step][0]:7.4f}  speed {states[step][1]:7.4f}")
