"""Branch and bound for integers and SOS, and the solves for complementarity and kinks."""
