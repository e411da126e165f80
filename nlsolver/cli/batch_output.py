"""What the batch commands print while a batch runs."""

from collections.abc import Sequence

from nlsolver.batch.plan import Plan
from nlsolver.batch.records import FoundSolver, ModelFile, Row
from nlsolver.batch.store.folder import Store
from nlsolver.batch.workers.pool import Pool
from nlsolver.cli.progress_bar import ProgressBar
from nlsolver.core.console import complain, count, say


def warn(text: str) -> None:
    complain("nlsolver", text)


def run_batch(
    store: Store, pool: Pool, models: Sequence[ModelFile], solvers: Sequence[FoundSolver], timeout: float
) -> list[Row]:
    """A row for each model and solver, from the store where that is still good."""
    plan = Plan(store, models, solvers, timeout)
    left, kept = len(plan.jobs), f"{plan.kept} kept from {store.folder}"
    workers = pool.description() if left else store.record.get("workers", "")
    say(f"{count(left, 'solve')} to do with {workers}; {kept}." if left else f"Nothing to solve; {kept}.")
    try:
        with ProgressBar(left) as progress:
            return plan.carry_out(pool, workers, progress.add)
    except KeyboardInterrupt:
        warn(f"the results so far are in {store.folder}, and the same command resumes")
        raise
