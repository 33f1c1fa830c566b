"""Derivatives from values alone, for SciPy's protocol. No point lies outside the bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ravine._arrays import Array


@dataclass(frozen=True)
class Differences:
    """Second-order differences: central ones, or one-sided at a bound or a domain's edge.

    The step is `absolute`, or else `relative` times max(1, |x|). By default `relative` is the cube
    root of the values' precision, which balances their rounding against the third derivative.
    """

    lower: Array
    upper: Array
    absolute: Array | None = None
    relative: Array | None = None

    def jacobian(
        self, fun: Callable[[Array], Array], x: Array, values: Array, epsilon: float
    ) -> Array:
        """A row for each of the `values`, which are fun(x). A fixed variable's column is zero."""
        relative = np.cbrt(epsilon) if self.relative is None else self.relative
        steps = relative * np.maximum(1, abs(x))
        if self.absolute is not None:
            steps = np.where(x + self.absolute == x, steps, self.absolute)
        return np.column_stack(
            [self._column(fun, x, values, i, abs(step)) for i, step in enumerate(steps)]
        )

    def _column(
        self, fun: Callable[[Array], Array], x: Array, values: Array, i: int, step: float
    ) -> Array:
        low, high = self.lower[i], self.upper[i]
        step = min(step, max(x[i] - low, high - x[i]) / 2)
        if x[i] + step == x[i] or x[i] - step == x[i]:
            return np.zeros(values.size)
        chords: dict[float, Array] = {}
        for multiple in (1, -1, 2, -2):
            moved = x.copy()
            moved[i] = np.clip(x[i] + multiple * step, low, high)
            length = moved[i] - x[i]
            if abs(length) < (abs(multiple) - 0.5) * step:
                continue
            if np.isfinite(there := fun(moved)).all():
                chords[length] = (there - values) / length
            if len(chords) == 2:
                (a, slope_a), (b, slope_b) = chords.items()
                return (b * slope_a - a * slope_b) / (b - a)  # That of the parabola through all.
        return next(iter(chords.values()), np.full(values.size, np.nan))
