"""Where a `Problem` comes from, and the views that turn one into another."""
