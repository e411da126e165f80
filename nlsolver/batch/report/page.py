"""A comparison as pictures of its profiles, and one self-contained HTML page."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from nlsolver.batch.records import UNANSWERED
from nlsolver.batch.report.columns import MARKS, Cell, Group, problem_group, solver_group
from nlsolver.batch.report.profiles import draw_profiles
from nlsolver.batch.report.scores import Comparison
from nlsolver.batch.report.tables import Table
from nlsolver.core.errors import MissingExtraError
from nlsolver.core.files import write_atomically

REPORT, PROFILES = "report.html", "profiles"

_ABOUT_PROFILES = (
    "Each curve gives the share of the problems that a solver solves within a factor of the least cost of any solver "
    "on that problem (Dolan and Moré, 2002). Higher is better: the left edge shows how often it is the cheapest, and "
    "the right how many it solves at any cost shown. A solver that does not report a cost has no curve for it. "
    "Times are of the solve alone, except that an executable's is of its whole process."
)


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
    style, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("report.css", "report.js"))
    script_digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_digest}'"
    groups = [problem_group(comparison), *(solver_group(comparison, solver) for solver in comparison.solvers)]
    parts = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        _element("title", supplement.title),
        f"<style>{style}</style>",
        _element("h1", supplement.title),
        *(_element("p", note, **{"class": "notice"}) for note in supplement.notes),
        _small_table(comparison.summary(), "summary"),
        *(_element("p", sentence) for sentence in comparison.losses()),
        _profiles(picture) if picture else "",
        *map(_small_table, supplement.tables),
        _problem_table(comparison.problems, [*groups, *supplement.groups]),
        _small_table(_unanswered(comparison), "unanswered"),
        _small_table(_versions(comparison, record), "versions"),
        f"<script>{script}</script>\n</html>\n",
    ]
    return "\n".join(filter(None, parts))


def _element(tag: str, text: str, **attributes: str) -> str:
    """All text that is not ours passes through here, and so stays text."""
    spelled = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items() if value)
    return f"<{tag}{spelled}>{escape(text)}</{tag}>"


def _profiles(picture: bytes) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}"
    image = f'<img id="profiles" alt="Performance profiles for iterations, evaluations and time" src="{source}">'
    return f"<h2>Performance profiles</h2>\n{image}\n{_note(_ABOUT_PROFILES)}"


def _note(text: str) -> str:
    return _element("p", text, **{"class": "note"}) if text else ""


def _small_table(table: Table, name: str = "") -> str:
    if not table.rows:
        return ""
    header = "".join(_element("th", heading, scope="col") for heading in table.header)
    lines = "\n".join(
        f"<tr>{_element('th', first, scope='row')}{''.join(_element('td', cell) for cell in others)}</tr>"
        for first, *others in table.rows
    )
    body = f'<table class="small {name}"><thead><tr>{header}</tr></thead>\n<tbody>\n{lines}\n</tbody></table>'
    return f'{_element("h2", table.title)}\n<div class="scroll">{body}</div>\n{_note(table.note)}'


def _problem_table(problems: Sequence[str], groups: Sequence[Group]) -> str:
    def kind(group: Group, position: int) -> str:
        return "detail" * bool(group.title) if position else "edge"

    titles = "".join(
        _element("th", group.title, colspan=str(len(group.headings)), **{"class": "edge"}) for group in groups
    )
    headings = "".join(
        f'<th scope="col" class="{kind(group, position)}">{_element("button", heading)}</th>'
        for group in groups
        for position, heading in enumerate(group.headings)
    )
    lines = "\n".join(
        f"<tr>{_element('th', problem, scope='row', title=problem)}"
        + "".join(
            _cell(cell, kind(group, position)) for group in groups for position, cell in enumerate(group.cells(problem))
        )
        + "</tr>"
        for problem in problems
    )
    legend = " ".join(_element("span", f"{mark.sign} {mark.meaning}", **{"class": mark.style}) for mark in MARKS)
    return f"""<h2>Each problem</h2>
<p class="legend">{legend}</p>
<p class="controls"><input id="search" type="search" placeholder="Find a problem" aria-label="Find a problem">
<label><input id="marked" type="checkbox"> only rows with a mark</label>
<label><input id="brief" type="checkbox"> only the first column of each solver</label> <output id="shown"></output></p>
<div class="scroll tall"><table id="problems">
<thead><tr><th></th>{titles}</tr>
<tr><th scope="col"><button>problem</button></th>{headings}</tr></thead>
<tbody>
{lines}
</tbody></table></div>
{_note("Click a heading to sort. Rest the pointer on an objective for the residuals and the solver's message.")}"""


def _cell(cell: Cell, style: str) -> str:
    styles = [style, "faint" * cell.faint, "marked" * bool(cell.marks), *(mark.style for mark in cell.marks)]
    attributes = {"class": " ".join(filter(None, styles)), "data-value": "" if cell.value is None else str(cell.value)}
    return _element("td", " ".join([*(mark.sign for mark in cell.marks), cell.text]), title=cell.hint, **attributes)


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
