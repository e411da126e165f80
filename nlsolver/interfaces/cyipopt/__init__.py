"""The way in which cyipopt states a model and calls Ipopt."""
