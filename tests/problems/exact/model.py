"""A convex problem in exact arithmetic: its truth, its scales, and its neighbours."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from problems.exact.claims import EPSILON, ROUNDINGS, Minimum, show
from problems.exact.rational import Solution, exact, identity, semidefinite, solve_programme, zeros
from problems.exact.terms import Quadratic, combination
from ravine import Status

# A perturbed problem may have a falling ray of its own, and is then perturbed again, so often.
PERTURBATIONS = 4


def _rows(affine, n):
    """G and h, for which Gx ≤ h says that these affine functions are at most 0."""
    G, h = zeros(len(affine), n), zeros(len(affine))
    for i, each in enumerate(affine):
        G[i, : len(each.b)], h[i] = each.data[1], -each.data[2]
    return G, h


def _nearest_to_origin(affine, n):
    return solve_programme(identity(n), zeros(n), *_rows(affine, n)).x


def positivity_fault(weights, quadratics, n):
    """What keeps a weighted sum from being positive everywhere, for data within rounding."""
    weights = exact(np.array(weights))
    A, b, c = combination(weights, quadratics, n).data
    A_size, b_size, _ = combination(abs(weights), [q.magnitudes for q in quadratics], n).data
    A = A * (abs(A) > ROUNDINGS * A_size) + n * ROUNDINGS * np.diag(A_size.diagonal())
    b = b * (abs(b) > ROUNDINGS * b_size)
    if not semidefinite(A):
        return "the combination is not convex"
    least = solve_programme(A, b, zeros(0, n), zeros(0))
    if least.ray is not None:
        return f"the combination has the slope {show(b)}, of terms of the size {show(b_size)}"
    value = c + b @ least.x / 2
    return "" if value > 0 else f"the combination's least value is {show(value)}"


@dataclass
class Model:
    """The least sum of `terms` where the quadratics in `bounds` and `constraints` are at most 0.

    Curved constraints and pieces are replaced by their tangents at `anchor`. That only relaxes the
    problem, so the truth is proven if the relaxation is infeasible or has its minimum at the
    anchor. Otherwise the anchor must be feasible, and `ray` must fall from it.
    """

    n: int
    terms: list
    bounds: list
    constraints: list
    anchor: np.ndarray | None = None
    ray: np.ndarray | None = None

    @property
    def inequalities(self):
        return self.bounds + self.constraints

    def value(self, x):
        return sum(term.value(x) for term in self.terms)

    def size(self, x):
        return sum(term.size(x) for term in self.terms)

    def rounding(self, x):
        return sum(term.rounding(x) for term in self.terms)

    @cached_property
    def _tangents(self):
        return [each.tangent(self.anchor) for each in self.inequalities]

    @cached_property
    def _lifted(self):
        """H, c, G, h and the constant, with a variable more for each group of pieces."""
        quadratics, groups = zip(*(term.parts(self.anchor) for term in self.terms), strict=True)
        quadratics = [each for each in quadratics if each]
        groups = [group for each in groups for group in each]
        A, b, constant = combination([1] * len(quadratics), quadratics, self.n).data
        total = self.n + len(groups)
        H, c = zeros(total, total), exact(np.ones(total))
        H[: self.n, : self.n], c[: self.n] = A, b
        G, h = _rows(self._tangents + [piece for group in groups for piece in group], total)
        owners = [self.n + k for k, group in enumerate(groups) for _ in group]
        for i, owner in enumerate(owners, len(self._tangents)):
            G[i, owner] = -1
        return H, c, G, h, constant

    @cached_property
    def _relaxed(self):
        return solve_programme(*self._lifted[:4])

    @cached_property
    def solution(self):
        """Of several minimisers, it has the one nearest to the origin, or else the anchor."""
        if self.ray is not None:
            assert self.holds_at(self.anchor)
            assert not self.ray_fault(self.ray)
            return Solution(self.anchor, ray=self.ray)
        found, n = self._relaxed, self.n
        if found.x is None:
            return found
        if found.ray is not None:
            assert self.anchor is None
            return Solution(found.x[:n], ray=found.ray[:n])
        H, c, G, h, constant = self._lifted
        x, y = found.x, found.y
        if self.anchor is not None:
            assert self.holds_at(self.anchor)
            assert self.value(self.anchor) == x @ H @ x / 2 + c @ x + constant
            x = self.anchor
        elif np.count_nonzero(y) < len(x):
            level = np.r_[H[H.any(axis=1).astype(bool)], G[y != 0]]
            length = identity(len(x)) * (np.arange(len(x)) < n)
            G, h = np.r_[G[y == 0], level, -level], np.r_[h[y == 0], level @ x, -level @ x]
            x = solve_programme(length, zeros(len(x)), G, h).x
        return Solution(x[:n], y[: len(self._tangents)])

    @property
    def feasible(self):
        return self.solution.x is not None

    @property
    def unbounded(self):
        return self.solution.ray is not None

    def holds_at(self, x):
        return all(each.value(x) <= 0 for each in self.inequalities)

    @cached_property
    def nearest(self):
        """The feasible point nearest to the origin, with limits moved as needed to leave one."""
        if self.feasible:
            return _nearest_to_origin(self._tangents, self.n)
        kept = []
        for each in self._tangents:
            lowest = solve_programme(zeros(self.n, self.n), each.data[1], *_rows(kept, self.n))
            kept.append(each.lowered(max(each.value(lowest.x), 0) if lowest.ray is None else 0))
        return _nearest_to_origin(kept, self.n)

    @cached_property
    def units(self):
        """A size of each variable that the data fix, also where the solution has a zero.

        It is the least at which the variable alone would reach a limit or a kink that is not 0.
        """
        H, c, G, h, _ = self._lifted
        rows, limits = abs(np.r_[G, H])[:, : self.n], abs(np.r_[h, c])
        reaches = [
            min((b / a for a, b in zip(column, limits, strict=True) if a and b), default=0)
            for column in rows.T
        ]
        point = self.solution.x if self.solution.y is not None else self.nearest
        return np.maximum(np.array(reaches, dtype=object), abs(point))

    def minimum(self, share, start):
        """The minimum, for points that meet each constraint to that share of its terms.

        The `start` of a black box is among the data, and so is the rounding of f there.
        """
        x, y = self.solution.x, self.solution.y
        value = self.value(x)
        prices = [w and w * each.size(x) for w, each in zip(y, self.inequalities, strict=True)]
        rounding = self.rounding(x) + ROUNDINGS * sum(prices)
        scale = abs(self.value(self.nearest))
        if abs(value) <= rounding:
            scale += self.size(self.units)
        if start is not None:
            scale += self.size(start)
        undercut = share * sum(prices[len(self.bounds) :])
        size = abs(value)
        if self._highest_corner is not None:
            size = min(size, self._highest_corner - value)
        return Minimum(value, rounding, size, ROUNDINGS * scale, undercut)

    @property
    def _limits(self):
        """The finite bounds of each variable."""
        G, h = _rows(self.bounds, self.n)
        return [h[column != 0] / column[column != 0] for column in G.T]

    @cached_property
    def _highest_corner(self):
        """The highest value within finite bounds. A constant does not loosen tol beyond it."""
        if any(len(limits) < 2 for limits in self._limits):
            return None
        return max(self.value(np.array(corner)) for corner in product(*self._limits))

    def ray_fault(self, ray):
        """What keeps a ray from showing, for data within rounding, that the objective falls."""
        return self.blocking(ray, self.inequalities) or (
            "the objective does not fall along it"
            * (sum(term.slope(ray, EPSILON / 2) for term in self.terms) >= 0)
        )

    @staticmethod
    def blocking(ray, inequalities):
        for each in inequalities:
            if each.slope(ray, -ROUNDINGS) > 0:
                return f"it leaves the constraint with the coefficients {show(each.b)}"
        return ""

    def nearly(self, status):
        """Whether the true solution itself shows that data within rounding have this status.

        Rows that are dependent but for rounding meet only very far away. The multipliers of that
        point, or the way to such a minimum, are then a witness.
        """
        if self.anchor is not None or not self.feasible:
            return False
        if status is Status.UNBOUNDED:
            return not self.ray_fault(self.solution.x - self.nearest)
        if status is Status.INFEASIBLE:
            rows = _rows(self.inequalities, self.n)
            weights = solve_programme(identity(self.n), zeros(self.n), *rows).y
            wider = [each.lowered(ROUNDINGS * abs(each.data[2])) for each in self.inequalities]
            return not positivity_fault(weights, wider, self.n)
        return False

    def loosened(self, share):
        """The problem with each constraint widened by that share of its terms at a true point."""
        wider = [each.lowered(share * each.size(self.nearest)) for each in self._tangents]
        nothing = Quadratic(None, zeros(self.n))
        return Model(self.n, [nothing], self.bounds, wider[len(self.bounds) :])

    def within(self, centre, width):
        """The problem in a cube around a centre."""
        sides = product(identity(self.n), (-1, 1))
        cube = [Quadratic(None, s * e, -s * (e @ centre) - width) for e, s in sides]
        return replace(self, bounds=self.bounds + cube)

    def neighbours(self):
        """Problems within a few roundings of this one, moved so as to change its verdict.

        Planted problems have none, since their verdicts do not hang on rounding. Opposite rows
        are two sides of one constraint, and stay opposite.
        """
        if self.anchor is not None or not self.feasible:
            return
        if self.unbounded:
            moved = self
            for _ in range(PERTURBATIONS):
                if moved.unbounded:
                    moved = moved._tilted(moved.solution.ray, ROUNDINGS / PERTURBATIONS, costs=True)
                    yield moved
        yield self._tilted(self.nearest, ROUNDINGS, costs=False)
        yield self._tilted(self.solution.x, -ROUNDINGS, costs=False)

    def _tilted(self, direction, share, costs):
        signs = np.sign(direction)
        rows = [tuple(each.data[1]) for each in self.constraints]
        constraints = []
        for i, each in enumerate(self.constraints):
            first = min(k for k, row in enumerate(rows) if row in (rows[i], tuple(-each.data[1])))
            constraints.append(each.tilted(signs if rows[first] == rows[i] else -signs, share))
        terms = [
            term.tilted(signs, share) if costs and isinstance(term, Quadratic) else term
            for term in self.terms
        ]
        return replace(self, terms=terms, constraints=constraints)

    def __str__(self):
        if not self.feasible:
            return "no point is feasible"
        if self.unbounded:
            ray = self.solution.ray
            return f"the objective falls along {show(ray / max(abs(ray)))}"
        return f"the minimum is {show(self.value(self.solution.x))}, at {show(self.solution.x)}"


class ConcaveModel(Model):
    """One quadratic in a finite box, where it need not be convex."""

    _highest_corner = None

    @cached_property
    def solution(self):
        """The best stationary point of any face on which the quadratic is strictly convex."""
        H, c, *_ = self._lifted
        faces = product(*([None, *limits] for limits in self._limits))
        points = (_stationary(H, c, face) for face in faces)
        x = min((x for x in points if x is not None and self.holds_at(x)), key=self.value)
        return Solution(x, zeros(len(self.bounds)))

    def neighbours(self):
        return []


def _stationary(H, c, face):
    """The point where the gradient vanishes in the variables that `face` leaves as None."""
    free = np.array([limit is None for limit in face])
    x = np.array([limit or 0 for limit in face], dtype=object)
    system = np.c_[H[free][:, free], -(H @ x + c)[free]]
    for i, row in enumerate(system):
        if row[i] <= 0:
            return None
        scaled = row / row[i]
        system -= np.outer(system[:, i], scaled)
        system[i] = scaled
    x[free] = system[:, -1]
    return x
