"""Adapters for SciPy's and Pyomo's ways of stating a model and calling a solver."""
