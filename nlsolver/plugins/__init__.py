"""Released import paths. The code is in `nlsolver.interfaces`."""
