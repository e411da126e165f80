"""A small table of text, which the terminal, the report and the docs each lay out in their own way."""

from collections.abc import Sequence
from textwrap import fill
from typing import NamedTuple

WIDTH = 100


class Table(NamedTuple):
    """The first column names the row; the others hold figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def as_text(table: Table) -> str:
    lines = [table.header, *table.rows]
    first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
    laid_out = (
        "  ".join(
            ["", line[0].ljust(first), *(cell.rjust(width) for cell, width in zip(line[1:], others, strict=True))]
        )
        for line in lines
    )
    return "\n".join([table.title, *laid_out, paragraph(table.note)]).rstrip()


def paragraph(text: str, width: int = WIDTH) -> str:
    return fill(text, width, break_long_words=False, break_on_hyphens=False)
