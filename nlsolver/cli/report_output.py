"""A comparison on the terminal: its summary, and where its report was written."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nlsolver.batch.report.page import PROFILES, REPORT, Supplement, write_report
from nlsolver.batch.report.scores import Comparison
from nlsolver.batch.report.tables import as_text, paragraph
from nlsolver.batch.store.folder import TABLE
from nlsolver.core.console import say


def publish(folder: Path, comparison: Comparison, record: Mapping[str, Any], supplement: Supplement) -> None:
    say("\n" + as_text(comparison.summary()))
    for sentence in comparison.losses():
        say("\n" + paragraph(sentence))
    for table in supplement.tables:
        say("\n" + as_text(table))
    written = write_report(folder, comparison, record, supplement)
    for note in written.notes:
        say("\n" + paragraph(note))
    say(f"\nReport:   {folder / REPORT}\nResults:  {folder / TABLE}")
    if written.has_profiles:
        say(f"Profiles: {folder / PROFILES}.png and .svg")
