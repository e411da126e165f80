"""Dolan-Moré performance profiles, as one picture."""

from __future__ import annotations

import io
from itertools import cycle
from typing import Any

from nlsolver.batch.report.scores import COSTS, Comparison, Cost
from nlsolver.core.errors import MissingExtraError

# Okabe and Ito's colours, which colour-blind readers can tell apart. The dashes serve in black and white.
COLOURS = "#0072B2", "#56B4E9", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000"
DASHES = "-", "--", "-", "-.", "--", ":"
LARGEST_RATIO = 1024
LEGEND_LETTERS, SAMPLE_LETTERS = 130, 10  # the widths of the picture, and of a sample of a curve


def draw_profiles(comparison: Comparison) -> dict[str, bytes]:
    """The picture, by file format."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
        from matplotlib.lines import Line2D
    except ImportError:
        raise MissingExtraError("Matplotlib", "plot") from None

    styles = {
        solver: {"color": colour, "linestyle": dashes, "linewidth": 1.6}
        for solver, colour, dashes in zip(comparison.solvers, cycle(COLOURS), cycle(DASHES))
    }
    styles[comparison.solvers[0]] |= {"linewidth": 2.4, "zorder": 3}
    with matplotlib.rc_context({"text.parse_math": False, "svg.hashsalt": "nlsolver"}):
        figure = Figure(figsize=(12, 4.2), layout="constrained")
        panels = figure.subplots(1, len(COSTS), sharey=True)
        for panel, cost in zip(panels, COSTS, strict=True):
            _draw_panel(panel, comparison, cost, styles)
        panels[0].set_ylabel(f"share of the {len(comparison.problems)} problems solved")
        figure.get_layout_engine().set(wspace=0.06)
        widths = [len(solver) + SAMPLE_LETTERS for solver in styles]
        columns = len(widths) if sum(widths) <= LEGEND_LETTERS else max(1, LEGEND_LETTERS // max(widths))
        samples = [Line2D([], [], **style) for style in styles.values()]
        figure.legend(samples, list(styles), loc="outside lower center", ncols=columns, frameon=False, handlelength=3)
        return {kind: _saved(figure, kind) for kind in ("svg", "png")}


def _draw_panel(panel: Any, comparison: Comparison, cost: Cost, styles: dict[str, dict[str, object]]) -> None:
    ratios = comparison.ratios(cost)
    end = min(LARGEST_RATIO, 2 * max((each[-1] for each in ratios.values()), default=1))
    for solver, each in ratios.items():
        within = [ratio for ratio in each if ratio <= end]
        shares = [k / len(comparison.problems) for k in (*range(len(within) + 1), len(within))]
        panel.step([1, *within, end], shares, where="post", **styles[solver])
    panel.set_xscale("log", base=2)
    panel.xaxis.set_major_formatter(lambda ratio, _: f"{ratio:g}")
    panel.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    panel.set(title=cost.title.capitalize(), xlabel="within this factor of the best solver")
    panel.set(xlim=(1, end), ylim=(0, 1.02))
    panel.grid(alpha=0.25)
    panel.spines[["top", "right"]].set_visible(False)


def _saved(figure: Any, kind: str) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return stream.getvalue()
