"""Primal heuristics: ways to a good point that do not wait for the tree. `table.py` lists them."""
