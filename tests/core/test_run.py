"""A run within a run."""

import numpy as np
import pytest

from nlsolver import Status
from nlsolver.core.run import Progress, Run


def test_the_counts_go_on_and_come_back_even_after_an_error():
    run = Run()
    run.iterations, run.evaluations = 3, 10
    with pytest.raises(MemoryError), run.nested() as inner:
        inner.iterations += 2
        inner.evaluations += 5
        inner.hessian_evaluations += 1
        raise MemoryError
    assert (run.iterations, run.evaluations, run.hessian_evaluations) == (5, 15, 1)


def test_observers_see_points_in_their_own_terms_or_not_at_all():
    seen = []
    run = Run(observers=[lambda event: seen.append((event.x.tolist(), run.evaluations))])
    with run.nested() as silent:
        silent.report(Progress(0, np.zeros(2), 0.0, 0.0))
    with run.nested(lambda x: x[:1]) as inner, inner.nested(lambda x: x + 1) as innermost:
        innermost.evaluations = 7
        innermost.report(Progress(1, np.array([1.0, 5.0]), 0.0, 0.0))
    assert seen == [([2.0], 7)]


def test_it_ends_with_its_own_allowance_or_with_the_outer_run():
    run = Run()
    run.evaluations = 100
    with run.nested(most_evaluations=2) as inner:
        inner.evaluations += 1
        assert inner.limit() is None
        inner.evaluations += 1
        assert (inner.limit(), run.limit()) == (Status.EVALUATION_LIMIT, None)
    with run.nested() as inner:
        run.interrupt()
        assert inner.limit() is Status.INTERRUPTED
