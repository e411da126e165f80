"""NumPy functions as a compiled model, by calling them once on symbols."""
