"""Derivatives from values alone, for SciPy's protocol. No point lies outside the bounds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ravine._inputs.arrays import Array


@dataclass(frozen=True)
class Differences:
    """Second-order differences: central ones, or one-sided at a bound or a domain's edge.

    The step is `absolute`, or else `relative` times max(1, |x|). By default `relative` is the cube
    root of the values' precision, which balances their rounding against the third derivative.
    """

    DIRECTIONS: ClassVar = 3  # Each is likely to show a kink, and seldom hides it by cancellation.
    CALLS_FOR_KINKS: ClassVar = 4 * DIRECTIONS

    lower: Array
    upper: Array
    absolute: Array | None = None
    relative: Array | None = None

    def jacobian(
        self, fun: Callable[[Array], Array], x: Array, values: Array, epsilon: float
    ) -> Array:
        """A row for each of the `values`, which are fun(x). A fixed variable's column is zero."""
        steps = self._steps(x, epsilon)
        return np.column_stack([self._column(fun, x, values, i, h) for i, h in enumerate(steps)])

    def kinks(
        self,
        fun: Callable[[Array], Array],
        x: Array,
        values: Array,
        jacobian: Array,
        first_values: Array,
        epsilon: float,
    ) -> NDArray[np.bool_]:
        """For each of the `values`, whether it has a kink within a step or so of x.

        Along a direction, a smooth function leaves its tangent with the square of the distance,
        and one with a kink in proportion to it. The first values stand in for terms that cancel.
        """
        near, far = 2, 32  # In steps. The squares differ 256-fold, and the distances 16-fold.
        ratio = 64  # Midway between those.
        roundings = 100  # In a value, which is the sum of many.
        noise = roundings * epsilon * (abs(values) + abs(first_values) + abs(jacobian) @ abs(x))
        steps, found = self._steps(x, epsilon), np.zeros(values.size, bool)
        below, above = (x - self.lower) / far, (self.upper - x) / far
        for numbers in np.random.default_rng(0).uniform(-1, 1, (self.DIRECTIONS, x.size)):
            errors = np.zeros((2, values.size))  # Of both ways, since only the curvature may jump.
            for shares in (numbers, -numbers):
                room = np.where(shares > 0, above, below)
                signed = np.where(room < np.minimum(steps, (above + below) / 2), -shares, shares)
                step = signed * np.minimum(steps, np.where(signed > 0, above, below))
                points = (np.clip(x + k * step, self.lower, self.upper) for k in (near, far))
                errors += [abs(fun(y) - values - jacobian @ (y - x)) for y in points]
            found |= errors[0] > errors[1] / ratio + noise
        return found

    def _steps(self, x: Array, epsilon: float) -> Array:
        relative = np.cbrt(epsilon) if self.relative is None else self.relative
        steps = relative * np.maximum(1, abs(x))
        if self.absolute is not None:
            steps = np.where(x + self.absolute == x, steps, self.absolute)
        return np.abs(steps)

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
