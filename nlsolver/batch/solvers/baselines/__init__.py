"""Other people's solvers, for comparison only: no method of ours calls one. The local ones use our derivatives.

Each is `solve(problem, start=None, tolerance=None, maxit=None, maxtime=inf) -> Answer`, where None keeps the
solver's default. Only the point of a start is used, as each of them does by default. Bonmin and SCIP read
the file themselves, and give a `TreeAnswer`.
"""
