"""Solve time on applications and large models, against the Ipopt in CasADi's wheel and against POUNCE.

That Ipopt is about 1.6 times as quick as the one that cyipopt's wheel carries. It takes that one's place only if it is
loaded first, so the races run in a process of their own.
"""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

from nlsolver.batch.solvers.baselines.ipopt import solve_ipopt

from .local import Solve, ours, peer, race, time_ratio
from .processes import solve_copy
from .ratio import Ratio

MAXTIME = 60.0
TARGETS = {"applications": 0.45, "large": 0.3}


def races(folder: Path) -> dict[str, tuple[Solve, Solve]]:
    spec = find_spec("casadi")
    if spec is None or spec.origin is None:
        sys.exit("this part needs CasADi: pip install casadi")
    environment = os.environ | {"LD_PRELOAD": str(Path(spec.origin).with_name("libipopt.so.3"))}
    command = [sys.executable, "-m", __name__, str(folder.resolve())]
    root = Path(__file__).resolve().parents[2]
    printed = subprocess.run(command, env=environment, cwd=root, stdout=subprocess.PIPE, check=True, text=True).stdout
    found = json.loads(printed.splitlines()[-1])
    return {name: (Solve(*mine), Solve(*other)) for name, (mine, other) in found.items()}


def against_pounce(folder: Path) -> Ratio:
    runs = [(solve_copy("filterir", model), solve_copy("pounce", model)) for model in sorted(folder.glob("*.nl"))]
    ratios = [mine.seconds / other.seconds for mine, other in runs if mine and other]
    solved = [sum(run is not None for run in side) for side in zip(*runs, strict=True)]
    detail = f"{solved[0]} and {solved[1]} of {len(runs)} solved; slower on {sum(ratio > 1 for ratio in ratios)}"
    return Ratio(f"whole-process time on `{folder.name}`", "POUNCE", geometric_mean(ratios), 1, detail)


def measure(problems: Path) -> list[Ratio]:
    ratios = []
    for name, target in TARGETS.items():
        pairs = races(problems / name)
        ratios.append(time_ratio(f"solve time on `{name}`", "CasADi's Ipopt", target, list(pairs.values())))
        if name == "applications":
            each = {model: a.seconds / b.seconds for model, (a, b) in pairs.items() if a.solved and b.solved}
            worst = sorted(each, key=each.__getitem__, reverse=True)
            detail = ", ".join(f"`{model}` {each[model]:.1f}" for model in worst[:3])
            ratios.append(Ratio(f"the worst model of `{name}`", "CasADi's Ipopt", each[worst[0]], 2, detail))
    return [*ratios, against_pounce(problems / "applications")]


if __name__ == "__main__":
    models = sorted(Path(sys.argv[1]).glob("*.nl"))
    print("\n" + json.dumps({model.stem: race(model, [ours, peer(solve_ipopt)], MAXTIME) for model in models}))
