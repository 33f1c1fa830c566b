"""The scales that a problem mixes, and the ways to store its matrices."""

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

NO_LIMIT = 1e20

STORAGE = {"dense": np.asarray, "sparse": scipy.sparse.csr_array, "operator": aslinearoperator}


class Scales:
    """Draws the entries of one problem, and factors of up to 1e30 for a few kinds of its data.

    Small integers make ties and dependent rows. Factors that are powers of two keep those exact,
    and powers of ten leave them to rounding.
    """

    def __init__(self, rng, mixed):
        self.rng, self.mixed = rng, mixed
        self.integers = rng.random() < 0.5
        self.binary = rng.random() < 0.6
        self.digits = {}

    def mix(self, *kinds):
        """Switches on up to three of the kinds."""
        count = min(self.rng.choice([0, 1, 1, 1, 2, 2, 3]), len(kinds)) * self.mixed
        for kind in self.rng.choice(kinds, count, replace=False):
            self.digits[kind] = self.rng.choice([4, 8, 12, 16, 22, 30])

    def __contains__(self, kind):
        return kind in self.digits

    def entries(self, *shape):
        if self.integers:
            return self.rng.integers(-3, 4, shape).astype(float)
        return self.rng.standard_normal(shape) * (self.rng.random(shape) < 0.85)

    def short_entries(self, *shape):
        """Entries of so few bits that sums of their products are exact."""
        return np.round(64 * self.entries(*shape)) / 64

    def slacks(self, m):
        """Entries that are not negative, and often zero."""
        return abs(self.short_entries(m)) * (self.rng.random(m) < 0.7)

    def factors(self, kind, m):
        """All different, all the same, or all 1 but one."""
        digits = self.digits.get(kind, 0) * self.rng.choice([-1, 1])
        patterns = [self.rng.uniform(-0.5, 0.5, m), np.ones(m), self.rng.permutation(m) == 0]
        return self._power(digits * patterns[self.rng.choice(3, p=[0.45, 0.15, 0.4])])

    def factor(self, kind):
        return float(self._power(self.digits.get(kind, 0) * self.rng.uniform(-1, 1)))

    def large(self, kind):
        """A large number, or 0 if the kind is switched off."""
        return float(self._power(self.digits[kind])) if kind in self else 0.0

    def constant(self):
        return self.large("constants") * self.rng.choice([-1, 1])

    def _power(self, digits):
        return 2 ** np.round(digits * np.log2(10)) if self.binary else 10.0 ** np.round(digits)
