"""Nonlinear programming solvers built on filter methods."""

__version__ = "0.1.0"
