"""Exact derivatives from JAX (pip install jax), on problem 71 of Hock and Schittkowski. The minimum is 17.014017."""

from typing import Any

import jax
import jax.numpy as jnp
from scipy.optimize import NonlinearConstraint

import nlsolver

jax.config.update("jax_enable_x64", True)  # single precision is too coarse for the default tolerance


def cost(x: Any) -> Any:
    return x[0] * x[3] * jnp.sum(x[:3]) + x[2]


def rows(x: Any) -> Any:
    return jnp.stack([jnp.prod(x), x @ x])


constraint = NonlinearConstraint(
    jax.jit(rows),
    [25, 40],
    [jnp.inf, 40],
    jac=jax.jit(jax.jacobian(rows)),
    hess=jax.jit(jax.hessian(lambda x, multipliers: multipliers @ rows(x))),
)
result = nlsolver.minimize(
    jax.jit(cost),
    [1, 5, 5, 1],
    jac=jax.jit(jax.grad(cost)),
    hess=jax.jit(jax.hessian(cost)),
    bounds=[(1, 5)] * 4,
    constraints=constraint,
)
print(result.message, result.x)
