"""Python functions as a `Problem`."""
