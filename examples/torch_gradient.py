"""A robust fit of several outputs at once, whose subgradient comes from PyTorch."""

from collections.abc import Callable

import numpy as np
import torch

import ravine as rv


def with_gradient(loss: Callable[[torch.Tensor], torch.Tensor]) -> Callable[..., object]:
    def fun(x: np.ndarray) -> tuple[float, np.ndarray]:
        variables = torch.from_numpy(x).requires_grad_()
        value = loss(variables)
        (gradient,) = torch.autograd.grad(value, variables)
        return value.item(), gradient.numpy()

    return fun


rng = np.random.default_rng(0)
inputs = torch.from_numpy(rng.standard_normal((100, 4)))
outputs = inputs @ torch.ones(4, 3, dtype=torch.float64) + torch.from_numpy(
    rng.laplace(size=(100, 3))
)

fun = with_gradient(lambda W: (inputs @ W - outputs).abs().sum())
result = rv.minimize(fun, np.zeros((4, 3)), convex=True)  # W keeps the shape of the start.
print(f"{result.status.name} after {result.nfev} evaluations: deviation {result.fun:.8f}")
print(result.x.round(3))
