"""SciPy's way of stating a model and calling a solver."""
