"""Many files, comparison solvers, performance profiles and the report."""
