"""The compiled kernel: `_model` reads and differentiates .nl models, `_numerics` holds the hot numerical routines."""
