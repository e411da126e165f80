"""Whole runs beside the native `ipopt`, in processor time, which a busy machine distorts least."""

from statistics import geometric_mean

from nlsolver.batch.report.tables import Table
from nlsolver.batch.solvers.external import find_executable
from nlsolver.core.errors import NlsolverError
from nlsolver.interfaces.ampl.alias import is_link_to_filterir

from .bench import Bench
from .processes import Usage, solve_copy

LIMITS = {"convex": 20.0, "wide": 20.0, "huge": 120.0}  # seconds
ADDED_SECONDS, ADDED_MEGABYTES = 1.0, 100.0  # to both sides, so that small models do not decide a ratio
COLUMNS = ["set", "problems", "we solve", "Ipopt solves", "time ratio", "over twice Ipopt's", "memory ratio"]


def line(name: str, pairs: list[tuple[Usage | None, Usage | None]], limit: float) -> list[str]:
    """Each pair is our run and Ipopt's, or None for a failure. One of ours is charged the whole limit."""
    times = [
        ((ours.processor_seconds if ours else limit) + ADDED_SECONDS) / (theirs.processor_seconds + ADDED_SECONDS)
        for ours, theirs in pairs
        if theirs
    ]
    memories = [(a.megabytes + ADDED_MEGABYTES) / (b.megabytes + ADDED_MEGABYTES) for a, b in pairs if a and b]
    time, memory = (f"{geometric_mean(ratios):.2f}" if ratios else "-" for ratios in (times, memories))
    solved = (str(sum(map(bool, side))) for side in zip(*pairs, strict=True))
    return [f"`{name}`", str(len(pairs)), *solved, time, str(sum(ratio > 2 for ratio in times)), memory]


def measure(bench: Bench) -> list[Table]:
    ipopt = find_executable("ipopt")
    if ipopt is None or is_link_to_filterir(ipopt):
        raise NlsolverError("needs the native ipopt on PATH; conda-forge has it")
    names = [name for name in LIMITS if (bench.sets / name).is_dir()] or list(LIMITS)
    lines = []
    for name in names:
        limit = bench.limit(LIMITS[name])
        pairs = [(solve_copy("filterir", each, limit), solve_copy("ipopt", each, limit)) for each in bench.models(name)]
        lines.append(line(name, pairs, limit))
    return [Table("", COLUMNS, lines)]
