import pytest


@pytest.fixture
def only_highs(monkeypatch):
    """Small models never reach outer approximation, so the trees and the heuristics are taken away."""
    monkeypatch.setattr("nlsolver.tree.integers.HEAD_START", 0.0)
    monkeypatch.setattr("nlsolver.tree.bounds.proof.Proof.is_over", lambda _: True)
    monkeypatch.setattr("nlsolver.tree.integers._IntegerSolve._search_for_points", lambda _: None)
