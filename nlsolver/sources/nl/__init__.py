"""A .nl file as a `Problem`."""
