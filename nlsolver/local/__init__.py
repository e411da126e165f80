"""Filter-IR, the local solver."""
