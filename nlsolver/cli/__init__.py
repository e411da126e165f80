"""The entry points: one executable for each method, and the `nlsolver` command."""
