"""Rewrites the files that are made from others: docs/options.md, and the example models' .nl, .row and .col."""

import runpy
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nlsolver.core.keywords import DIRECTIVES, value_text
from nlsolver.core.options import Option
from nlsolver.solving.methods import METHODS

ROOT = Path(__file__).resolve().parent.parent

INTRODUCTION = """\
# Options

<!-- Made by scripts/regenerate.py from the declarations in the code. -->

Each method takes the options in every section that names it, and `NAME -=` lists them. Names and choices ignore
letter case. The pages on [the command line](command-line.md), [Pyomo](pyomo.md), [JuMP](jump.md) and
[Python](python.md) show how to pass them. `filterir` also accepts [every option of Ipopt](from-ipopt.md#options).
"""


def options_page() -> str:
    """One table for each set of methods that share options, the widest set first."""
    takers: dict[Option[Any], list[str]] = {}
    for name, method in METHODS.items():
        for option in method.options_class().declared.values():
            takers.setdefault(option, []).append(name)
    groups: dict[tuple[str, ...], list[Option[Any]]] = {}
    for option, names in takers.items():
        groups.setdefault(tuple(names), []).append(option)
    sections = [INTRODUCTION]
    for group in sorted(groups, key=len, reverse=True):
        title = "All methods" if len(group) == len(METHODS) else ", ".join(f"`{name}`" for name in group)
        sections.append(_section(title, ("option", "default", "values", "meaning"), map(_row, groups[group])))
    directives = ((f"`{name}`", text) for name, text in DIRECTIVES.items())
    sections.append(_section("Other words", ("word", "meaning"), directives))
    return "\n".join(sections)


def _row(option: Option[Any]) -> tuple[str, ...]:
    aliases = f" Also called {' or '.join(f'`{alias}`' for alias in option.aliases)}." if option.aliases else ""
    return f"`{option.name}`", f"`{value_text(option.default)}`", option.allowed(), option.description + aliases


def _section(title: str, headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    table = (headings, ("---",) * len(headings), *rows)
    lines = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in table)
    return f"## {title}\n\n{''.join(lines)}"


def write_example(source: Path, folder: Path) -> None:
    model = runpy.run_path(str(source))["build"]()
    model.write(str(folder / f"{source.stem}.nl"), io_options={"symbolic_solver_labels": True})


def main() -> None:
    (ROOT / "docs" / "options.md").write_text(options_page(), encoding="utf-8")
    for statement in (ROOT / "ampl_models").rglob("*.mod"):
        write_example(statement.with_suffix(".py"), statement.parent)


if __name__ == "__main__":
    main()
