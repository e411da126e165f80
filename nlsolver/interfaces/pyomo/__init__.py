"""Our methods as solvers of both Pyomo interfaces."""
