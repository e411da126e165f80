"""Other people's solvers on our kernel's exact derivatives, for comparison only: no method of ours calls one.

Each is `solve(problem, start=None, tolerance=None, maxit=None, maxtime=inf) -> Answer`, where None keeps the
solver's default. Only the point of a start is used, as each of them does by default.
"""
