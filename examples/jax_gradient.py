"""A classifier with a hinge loss and a 1-norm penalty, whose subgradient comes from JAX."""

import jax
import jax.numpy as jnp
import numpy as np

import ravine as rv

jax.config.update("jax_enable_x64", True)  # Without this, JAX computes in single precision.

rng = np.random.default_rng(0)
features = rng.standard_normal((200, 8))
labels = np.sign(features[:, 0] - features[:, 1] + rng.standard_normal(200))


def loss(w: jax.Array) -> jax.Array:
    return jnp.maximum(0, 1 - labels * (features @ w)).mean() + 0.05 * jnp.abs(w).sum()


result = rv.minimize(jax.jit(jax.value_and_grad(loss)), np.zeros(8), convex=True)
print(f"{result.status.name} after {result.nfev} evaluations: loss {result.fun:.8f}")
print("weights:", result.x.round(3) + 0)
