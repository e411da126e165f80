"""Where a `Problem` comes from."""
