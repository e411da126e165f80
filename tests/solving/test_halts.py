"""A limit or a lack of memory inside a factorisation ends the run with its code and its best point."""

import pyomo.environ as pyo
import pytest
from local_models import build

import nlsolver
from nlsolver.core.run import LimitReached
from nlsolver.linalg.ldl import Ldl


def wavy(integer=False):
    """The start is feasible, and far from the best."""
    model = build(
        [9.0, 9.0, 9.0],
        lambda *x: sum((each - 1.3) ** 2 + pyo.sin(5 * each) for each in x) + pyo.cos(x[0] * x[1]),
        lambda x, y, z: [x + y + z >= 1],
        [(-10, 10)] * 3,
    )
    if integer:
        model.x[2].domain = pyo.Integers
    return model


def out_of_memory(ldl):
    raise MemoryError


def interrupted(ldl):
    ldl._run().interrupt()
    raise LimitReached


def fail_from(monkeypatch, iteration, failure):
    factor = Ldl.factor
    monkeypatch.setattr(
        Ldl, "factor", lambda ldl, entries: failure(ldl) if ldl._run().iterations >= iteration else factor(ldl, entries)
    )


@pytest.mark.parametrize(("failure", "code"), [(out_of_memory, 503), (interrupted, 403)])
@pytest.mark.parametrize("method", ["filterir", "filterglobal", "globalm"])
def test_the_best_point_is_kept(write_nl, monkeypatch, method, failure, code):
    problem = nlsolver.read_nl(write_nl(wavy()))
    fail_from(monkeypatch, 4, failure)
    result = nlsolver.solve(problem, method, step="barrier")
    assert result.code == code and result.feasible
    assert result.objective < problem.values(problem.start.x)[0] - 1


@pytest.mark.parametrize(("failure", "code"), [(out_of_memory, 503), (interrupted, 403)])
def test_the_first_factorisation_may_be_the_one(write_nl, monkeypatch, failure, code):
    fail_from(monkeypatch, 0, failure)
    assert nlsolver.solve(write_nl(wavy()), step="barrier").code == code


@pytest.mark.parametrize("integer", [False, True])
def test_a_proof_that_runs_out_of_memory_keeps_the_best_point(write_nl, monkeypatch, integer):
    monkeypatch.setattr("nlsolver.tree.bounds.proof.Proof.step", out_of_memory)
    problem = nlsolver.read_nl(write_nl(wavy(integer)))
    result = nlsolver.solve(problem, "filterglobal")
    assert result.code == 503 and result.feasible
    assert result.objective < problem.values(problem.start.x)[0] - 1


def test_there_is_an_answer_even_if_the_scales_do_not_fit(write_nl, monkeypatch):
    monkeypatch.setattr("nlsolver.core.scales.choose_scales", lambda *given: out_of_memory(None))
    result = nlsolver.solve(write_nl(wavy()))
    assert (result.code, result.x.tolist()) == (503, [9, 9, 9])


def test_the_point_is_kept_if_memory_runs_out_after_the_iterations(write_nl, monkeypatch):
    problem = nlsolver.read_nl(write_nl(wavy()))
    reached = nlsolver.solve(problem).objective
    monkeypatch.setattr("nlsolver.local.attempt.LocalAttempt._is_verified", lambda *given: out_of_memory(None))
    result = nlsolver.solve(problem)
    assert (result.code, result.objective) == (503, pytest.approx(reached))
