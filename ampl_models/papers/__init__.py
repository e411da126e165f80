"""The test problems of the global methods' papers. `python -m ampl_models.papers` writes their .nl files."""
