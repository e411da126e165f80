"""From a source to its .nl file, and from a list to a set's folder."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nlsolver.batch.report.tables import paragraph
from nlsolver.core.errors import MissingExtraError, ModelError
from nlsolver.core.files import write_atomically
from nlsolver.sources.nl.reader import read_nl
from scripts.sets.lists import NIST, PGLIB, Entry
from scripts.sets.sources import Sources

LEAST_SCALE = 1e-16  # a certified sum of squares below this is rounding, and is compared absolutely


def require_pyomo() -> None:
    if find_spec("pyomo") is None:
        raise MissingExtraError("Pyomo", "pyomo")


def write_model(entry: Entry, text: str, folder: Path) -> None:
    from pyomo.repn.plugins.nl_writer import NLWriter

    try:
        model, content = _model(entry, text), io.StringIO()
    except ModelError as error:
        raise ModelError(f"{entry.source}: {error}") from None
    model.name = entry.name
    NLWriter().write(model, content, linear_presolve=False, scale_model=False)  # a presolve would change the sizes
    write_atomically(folder / f"{entry.name}.nl", content.getvalue())


def _model(entry: Entry, text: str) -> Any:
    from ampl_models.vanderbei.restated import RESTATED
    from scripts.sets import gams, nist, power_flow

    if not entry.source:
        return RESTATED[entry.name]()
    if entry.repository is NIST:
        return nist.read_regression(text, start=int(entry.name.rpartition("_")[2]))
    return power_flow.read_case(text) if entry.repository is PGLIB else gams.read_gams(text)


def write_set(entries: Sequence[Entry], description: str, source: str | None, folder: Path) -> dict[str, str]:
    """Writes the models with reference.csv and CREDIT.md, or nothing if a source fails. Gives the failures."""
    require_pyomo()
    sources = Sources(source)
    texts = sources.texts(entries)
    if not sources.failures:
        folder.mkdir(parents=True, exist_ok=True)
        for entry, text in texts.items():
            write_model(entry, text, folder)
        _write_reference(texts, folder)
        origins = dict.fromkeys(f"Source: {entry.repository.credit}" for entry in entries if entry.source)
        write_atomically(folder / "CREDIT.md", "\n\n".join(map(paragraph, [description, *origins])) + "\n")
    return {entry.name: sources.failures[entry.name] for entry in entries if entry not in texts}


def _write_reference(texts: Mapping[Entry, str], folder: Path) -> None:
    from scripts.sets.nist import certified_objective

    content = io.StringIO()
    table = csv.writer(content, lineterminator="\n")
    table.writerow(["name", "n", "m", "best", "scale"])
    for entry, text in texts.items():
        problem, best, scale = read_nl(folder / f"{entry.name}.nl"), entry.best, 1.0
        if entry.source and entry.repository is NIST:
            best = certified_objective(text)
            scale = max(best, LEAST_SCALE)
        table.writerow([entry.name, problem.n, problem.m, best, scale])
    write_atomically(folder / "reference.csv", content.getvalue())
