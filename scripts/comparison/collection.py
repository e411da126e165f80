"""The list of the 235 with the paper's figures, and a cache of their .nl files."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from nlsolver.core.errors import NlsolverError
from scripts.sets.lists import Entry, list_path, read_table
from scripts.sets.sources import Sources
from scripts.sets.writing import require_pyomo, write_model

LIST, CONVERTERS = list_path("vanderbei235"), Path(__file__).resolve().parents[1] / "sets"
# What a .nl file is made from. A change in any of these starts a new folder in the cache.
RECIPE = LIST, LIST.with_name("restated.py"), CONVERTERS / "gams.py", CONVERTERS / "writing.py"
PAPER_SOLVERS = {"filterir": "Filter-IR", "loqo": "LOQO", "npsol": "NPSOL"}
PAPER_MAXIT = 1000  # a published count that reaches it means no convergence


class Published(NamedTuple):
    """One solver's cells of the paper's table. The objective is text, to keep the digits that were printed."""

    iterations: int | None
    objective: str

    @property
    def converged(self) -> bool:
        return self.iterations is not None and self.iterations < PAPER_MAXIT


class ListedProblem(NamedTuple):
    name: str
    source: str  # the path in GAMS World; empty for a restated problem
    sha256: str
    best: float
    agrees: bool  # whether this instance is known to be the paper's
    published: dict[str, Published]


class Built(NamedTuple):
    paths: dict[str, Path]
    missing: dict[str, str]  # why, by name


def read_list() -> list[ListedProblem]:
    return [_entry(row) for row in read_table(LIST)]


def _entry(row: dict[str, str]) -> ListedProblem:
    published = {
        title: Published(int(row[f"{key}_iterations"]) if row[f"{key}_iterations"] else None, row[f"{key}_objective"])
        for key, title in PAPER_SOLVERS.items()
    }
    return ListedProblem(row["name"], row["source"], row["sha256"], float(row["best"]), row["agrees"] == "1", published)


def find_ready(entries: Sequence[ListedProblem], folder: Path) -> Built:
    """The models that a folder holds already, as NAME.nl."""
    if not folder.is_dir():
        raise NlsolverError(f"{folder} is not a folder")
    paths = {entry.name: path for entry in entries if (path := folder / f"{entry.name}.nl").is_file()}
    return Built(paths, {entry.name: f"not in {folder}" for entry in entries if entry.name not in paths})


def build(entries: Sequence[ListedProblem], source: str, cache: Path) -> Built:
    """Write the .nl files that `cache` lacks. `source` is a copy of GAMS World, as a folder or a URL."""
    require_pyomo()
    recipe = b"".join(path.read_bytes() for path in RECIPE) + version("pyomo").encode()
    folder = cache / f"nl-{hashlib.sha256(recipe).hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    wanted = [each for each in entries if not (folder / f"{each.name}.nl").is_file()]
    sources = Sources(source, cache / "gams")
    for entry, content in sources.contents(
        [Entry(each.name, each.source, each.sha256, each.best) for each in wanted]
    ).items():
        write_model(entry, content, folder)
    paths = find_ready(entries, folder).paths
    return Built(paths, {entry.name: sources.failures[entry.name] for entry in entries if entry.name not in paths})
