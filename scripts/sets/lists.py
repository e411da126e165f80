"""What each set holds, and where that comes from."""

from __future__ import annotations

import csv
from pathlib import Path, PurePosixPath
from typing import NamedTuple

MODELS = Path(__file__).resolve().parents[2] / "ampl_models"


class Repository(NamedTuple):
    url: str  # of its files at the pinned commit
    folders: tuple[str, ...]  # where else than at its top a copy may hold the files
    credit: str


GAMS_WORLD = Repository(
    "https://raw.githubusercontent.com/GAMS-dev/gamsworld/3d680c4d2d6a2932f89f27ba91a7907872e851d7",
    ("gamsworld",),
    "GAMS World (https://github.com/GAMS-dev/gamsworld, commit 3d680c4). MIT licence; copyright (c) 2021 GAMS Software "
    "GmbH and GAMS Development Corp.",
)
PGLIB = Repository(
    "https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b",
    ("pglib-opf", "pglib"),
    "PGLib-OPF v23.07 (https://github.com/power-grid-lib/pglib-opf, commit dc6be4b), by the IEEE PES task force on "
    "benchmarks. CC BY 4.0; each file there names its copyright holders. The data is restated here as models.",
)
NIST = Repository(
    "https://raw.githubusercontent.com/lmfit/lmfit-py/fe389bb/NIST_STRD",
    ("NIST_STRD", "lmfit-py/NIST_STRD", "data", "nist/data"),
    "NIST's Statistical Reference Datasets, as kept in https://github.com/lmfit/lmfit-py (commit fe389bb).",
)
MAROS_MESZAROS = Repository(
    "https://raw.githubusercontent.com/qpsolvers/maros_meszaros_qpbenchmark/1da3bdc1c11a5163ad0cac6f73cafe7fe78e73b3",
    ("maros_meszaros_qpbenchmark",),
    "The convex QPs of Maros and Meszaros, as kept in https://github.com/qpsolvers/maros_meszaros_qpbenchmark (commit "
    "1da3bdc). Apache-2.0 licence.",
)
NETLIB = Repository(
    "https://raw.githubusercontent.com/coin-or-tools/Data-Netlib/f1cc423",
    ("Data-Netlib",),
    "Netlib's LPs, as kept in https://github.com/coin-or-tools/Data-Netlib (commit f1cc423).",
)
NETLIB_INFEASIBLE = Repository(
    "https://raw.githubusercontent.com/coin-or-tools/Data-Infeas/3ca0be650e150a55c9551c1479610f44384e285b",
    ("Data-Infeas",),
    "Netlib's infeasible LPs, collected by John Chinneck, as kept in https://github.com/coin-or-tools/Data-Infeas "
    "(commit 3ca0be6).",
)
REPOSITORIES = {".gms": GAMS_WORLD, ".m": PGLIB, ".dat": NIST}
REPOSITORIES |= {".mat": MAROS_MESZAROS, ".gz": NETLIB, ".mps": NETLIB_INFEASIBLE}

_CUTE = (
    "The models were collected by Robert Vanderbei, many were written in AMPL by Hande Yurttan, and Andre Savitsky "
    "translated them to GAMS."
)
SETS = {
    "vanderbei235": f"The problems of Table 1 of Silva and Monteiro. {_CUTE}",
    "cute": f"CUTE problems of up to 200 variables. {_CUTE}",
    "large": f"Large sparse CUTE problems. {_CUTE}",
    "global": "Problems from the Handbook of Test Problems in Local and Global Optimization, by Floudas and others.",
    "integer": "Models with integer variables, from MINLPLib.",
    "complementarity": "Models with complementarity constraints, from MPECLib.",
    "nist": "Nonlinear regressions with certified answers, each from both of its published starts.",
    "applications": "Optimal power flow (opf_), and models from GlobalLib (cops_, glib_). COPS is by Dolan, Moré and "
    "Munson, and the arki models are from ARKI Consulting.",
    "convex": "Convex quadratic programs, and linear programs.",
    "infeasible": "Linear programs that have no feasible point.",
    "wide": "Further models from PrincetonLib and GlobalLib. COPS is by Dolan, Moré and Munson, and the arki models "
    f"are from ARKI Consulting. Of PrincetonLib: {_CUTE}",
    "huge": "Optimal power flow (opf_), and meshes, long horizons and a dense model that we state ourselves.",
    "integer-large": "Larger models with integer variables, from MINLPLib.",
}


class Entry(NamedTuple):
    name: str
    source: str  # the path in its repository; empty for a problem that we state ourselves
    sha256: str  # empty if none is known
    best: float | None  # None if none is known, or if the source holds it
    size: tuple[int, int] | None = None  # variables and constraints, checked where there is no digest

    @property
    def repository(self) -> Repository:
        return REPOSITORIES[PurePosixPath(self.source).suffix]


def list_path(name: str) -> Path:
    return MODELS / "vanderbei" / "problems.csv" if name == "vanderbei235" else MODELS / "sets" / f"{name}.csv"


def read_table(path: Path) -> list[dict[str, str]]:
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def read_entries(name: str) -> list[Entry]:
    return [_entry(row) for row in read_table(list_path(name))]


def _entry(row: dict[str, str]) -> Entry:
    best = float(row["best"]) if row["best"] else None
    if "sha256" in row:
        return Entry(row["name"], row["source"], row["sha256"], best)
    return Entry(row["name"], row["source"], "", best, (int(row["n"]), int(row["m"])))
