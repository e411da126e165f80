"""From a source to its .nl file, and from a list to a set's folder."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nlsolver.batch.report.tables import paragraph
from nlsolver.core.errors import MissingExtraError, ModelError
from nlsolver.core.files import write_atomically
from nlsolver.sources.nl.reader import read_nl
from scripts.sets.lists import MAROS_MESZAROS, NETLIB, NETLIB_INFEASIBLE, NIST, PGLIB, Entry
from scripts.sets.sources import Sources

LEAST_SCALE = 1e-16  # a certified sum of squares below this is rounding, and is compared absolutely


def require_pyomo() -> None:
    if find_spec("pyomo") is None:
        raise MissingExtraError("Pyomo", "pyomo")


def write_model(entry: Entry, content: bytes, folder: Path) -> None:
    try:
        text = _nl_text(entry, content)
    except ModelError as error:
        raise ModelError(f"{entry.source}: {error}") from None
    write_atomically(folder / f"{entry.name}.nl", text)


def _nl_text(entry: Entry, content: bytes) -> str:
    from pyomo.repn.plugins.nl_writer import NLWriter

    from scripts.sets.mps import read_mps
    from scripts.sets.quadratic import nl_text, read_mat

    readers = {MAROS_MESZAROS: read_mat, NETLIB: read_mps, NETLIB_INFEASIBLE: read_mps}
    if entry.source and entry.repository in readers:
        return nl_text(readers[entry.repository](content))
    model, text = _model(entry, content.decode(errors="replace")), io.StringIO()
    model.name = entry.name
    NLWriter().write(model, text, linear_presolve=False, scale_model=False)  # a presolve would change the sizes
    return text.getvalue()


def _model(entry: Entry, text: str) -> Any:
    from ampl_models.sets.fine_grids import FINE_GRIDS
    from ampl_models.vanderbei.restated import RESTATED
    from scripts.sets import gams, nist, power_flow

    if not entry.source:
        return (RESTATED | FINE_GRIDS)[entry.name]()
    if entry.repository is NIST:
        return nist.read_regression(text, start=int(entry.name.rpartition("_")[2]))
    return power_flow.read_case(text) if entry.repository is PGLIB else gams.read_gams(text)


def write_set(entries: Sequence[Entry], description: str, source: str | None, folder: Path) -> dict[str, str]:
    """Writes the models with their tables and CREDIT.md, and gives the failures.

    Nothing is written if a source is missing or has the wrong digest. A model that cannot be read, or has the wrong
    size, is left out.
    """
    require_pyomo()
    sources = Sources(source)
    contents = sources.contents(entries)
    if sources.failures:
        return {entry.name: sources.failures[entry.name] for entry in entries if entry not in contents}
    folder.mkdir(parents=True, exist_ok=True)
    rows, failures = {}, {}
    for entry, content in contents.items():
        try:
            write_model(entry, content, folder)
            rows[entry] = [entry.name, *_checked_size(entry, folder), *_best_and_scale(entry, content)]
        except ModelError as error:
            (folder / f"{entry.name}.nl").unlink(missing_ok=True)
            failures[entry.name] = str(error)
    _write_table(folder / "reference.csv", ["name", "n", "m", "best", "scale"], rows.values())
    if infeasible := [row for entry, row in rows.items() if entry.source and entry.repository is NETLIB_INFEASIBLE]:
        columns = ["name", "n", "m", "expected_outcome", "expected_objective"]
        _write_table(folder / "cases.csv", columns, ([*row[:3], "infeasible", None] for row in infeasible))
    origins = dict.fromkeys(f"Source: {entry.repository.credit}" for entry in entries if entry.source)
    write_atomically(folder / "CREDIT.md", "\n\n".join(map(paragraph, [description, *origins])) + "\n")
    return failures


def _checked_size(entry: Entry, folder: Path) -> tuple[int, int]:
    problem = read_nl(folder / f"{entry.name}.nl")
    size = problem.n, problem.m
    if entry.size and size != entry.size:
        raise ModelError(f"its variables and constraints number {size}, not {entry.size}")
    return size


def _best_and_scale(entry: Entry, content: bytes) -> tuple[float | None, float]:
    from scripts.sets.nist import certified_objective

    if entry.source and entry.repository is NIST:
        best = certified_objective(content.decode())
        return best, max(best, LEAST_SCALE)
    return entry.best, 1.0


def _write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *rows])
    write_atomically(path, text.getvalue())
