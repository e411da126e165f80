"""A comparison as pictures of its profiles, and one self-contained HTML page."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined

from nlsolver.batch.records import UNANSWERED
from nlsolver.batch.report.columns import MARKS, Cell, Group, problem_group, solver_group
from nlsolver.batch.report.profiles import draw_profiles
from nlsolver.batch.report.scores import Comparison
from nlsolver.batch.report.tables import Table
from nlsolver.core.errors import MissingExtraError
from nlsolver.core.files import write_atomically

REPORT, PROFILES = "report.html", "profiles"


class Supplement(NamedTuple):
    """What the caller adds to a report."""

    title: str = "Comparison of solvers"
    notes: Sequence[str] = ()
    tables: Sequence[Table] = ()
    groups: Sequence[Group] = ()


class Written(NamedTuple):
    notes: Sequence[str]  # the caller's, and any on what the report lacks
    has_profiles: bool


def write_report(folder: Path, comparison: Comparison, record: Mapping[str, Any], supplement: Supplement) -> Written:
    for stale in folder / f"{PROFILES}.svg", folder / f"{PROFILES}.png":
        stale.unlink(missing_ok=True)
    try:
        pictures = draw_profiles(comparison)
    except MissingExtraError as error:
        pictures = {}
        supplement = supplement._replace(notes=[*supplement.notes, f"There are no profiles: {error}"])
    for kind, content in pictures.items():
        (folder / f"{PROFILES}.{kind}").write_bytes(content)
    write_atomically(folder / REPORT, _page(comparison, record, supplement, pictures.get("svg")))
    return Written(supplement.notes, bool(pictures))


def _page(comparison: Comparison, record: Mapping[str, Any], supplement: Supplement, picture: bytes | None) -> str:
    template, style, script = (
        files(__package__).joinpath(f"report.{kind}").read_text("utf-8") for kind in ("html.jinja", "css", "js")
    )
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    of_solvers = (solver_group(comparison, solver) for solver in comparison.solvers)
    return environment.from_string(template).render(
        comparison=comparison,
        supplement=supplement,
        groups=[problem_group(comparison), *of_solvers, *supplement.groups],
        marks=MARKS,
        unanswered=_unanswered(comparison),
        versions=_versions(comparison, record),
        picture=base64.b64encode(picture or b"").decode(),
        style=style,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        column_style=_column_style,
        cell_attributes=_cell_attributes,
    )


def _column_style(group: Group, position: int) -> str:
    return "detail" * bool(group.title) if position else "edge"


def _cell_attributes(cell: Cell, style: str) -> dict[str, object]:
    """Those that are None are left out of the page."""
    styles = [style, "faint" * cell.faint, "marked" * bool(cell.marks), *(mark.style for mark in cell.marks)]
    return {"title": cell.hint or None, "class": " ".join(filter(None, styles)) or None, "data-value": cell.value}


def _unanswered(comparison: Comparison) -> Table:
    rows = (row for _, row in sorted(comparison.rows.items()) if row.verdict in UNANSWERED)
    lines = [[row.problem, row.solver, row.verdict, row.message] for row in rows]
    return Table("Solves without an answer", ["problem", "solver", "verdict", "message"], lines)


def _versions(comparison: Comparison, record: Mapping[str, Any]) -> Table:
    lines = dict.fromkeys(
        (solver, row.version, row.options or "defaults")
        for solver in comparison.solvers
        for row in comparison.of_solver(solver)
    )
    setting = (f"{name}: {record[name]}" for name in ("nlsolver", "python", "platform", "workers") if name in record)
    return Table("Versions and options", ["solver", "version", "options"], list(lines), "; ".join(setting) + ".")
