"""From one `Problem` to another, and an outcome of the second back to the first."""
