"""Systems with as many equations as unknowns and no objective, which Newton's method solves on its own."""
