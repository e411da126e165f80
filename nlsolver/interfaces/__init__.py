"""How callers reach a solve: AMPL's protocol, Pyomo, SciPy and `nlsolver.solve`."""
