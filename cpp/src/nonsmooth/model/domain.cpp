#include "nonsmooth/model/domain.hpp"

#include <cmath>
#include <vector>

#include "base/checks.hpp"
#include "qp/nonnegative.hpp"

namespace ravine {
namespace {

/// The constraints normalᵀd ≤ room on a step d, with unit normals.
struct Halfspaces {
  Matrix normals;
  Vector room;

  void add(VectorIn normal, double limit) {
    normals.conservativeResize(normal.size(), room.size() + 1);
    normals.rightCols(1) = normal;
    room.conservativeResize(room.size() + 1);
    room.tail(1)[0] = limit;
  }
};

/// The shortest step that meets them, by C. L. Lawson and R. J. Hanson's reduction to nonnegative
/// least squares. `unit` is a guess at its length. Without a step, the weights contradict them.
std::optional<Vector> shortest_step(const Halfspaces& sides, double unit, Vector& weights) {
  constexpr double longest = 1e6;  // In that unit. The reduction squares it.
  const Index n = sides.normals.rows();
  Matrix a(n + 1, sides.room.size());
  a << -sides.normals, -sides.room.transpose() / unit;
  weights = nonnegative_least_squares(a, Vector::Unit(n + 1, n), [] {});
  const Vector r = a * weights - Vector::Unit(n + 1, n);
  if (!(-r[n] > 1 / (longest * longest))) return std::nullopt;
  return Vector(-unit / r[n] * r.head(n));
}

}  // namespace

void require_inside(const Point& fence, VectorIn inside) {
  constexpr double leeway = 1e-6;  // Of the terms: what an inner solver takes for feasible.
  const double value = fence.f + dot(fence.g, inside - fence.x);
  if (value >
      leeway * (fence.f + dot(fence.g.cwiseAbs(), inside.cwiseAbs() + fence.x.cwiseAbs()))) {
    refuse(
        "an Outside cuts off a point at which the objective had a value. Its violation and "
        "gradient "
        "must be those of a convex function that is at most 0 on the whole domain.");
  }
}

// A step onto the fences would only approach a curved domain, so it goes beyond them: by as far as
// x is outside, or by as much of that as there is room for.
WayIn way_in(const Cuts& fences, const Vector& x, const Box& box) {
  const Index count = fences.size();
  const Vector lengths = fences.slopes().colwise().stableNorm();
  const Vector scales = (lengths.array() > 0).select(lengths.cwiseInverse(), 1);
  const Vector depths = fences.values_at(x).cwiseProduct(scales);
  const double unit = std::max(depths.maxCoeff(), 4 * epsilon * norm(x) + 1e-300);
  Halfspaces sides{fences.slopes() * scales.asDiagonal(), -depths};
  std::vector<bool> bounded(2 * x.size());
  const auto add_crossed_bounds = [&](const Vector& d) {
    const Index before = sides.room.size();
    for (Index j = 0; j < x.size(); ++j) {
      const bool above = x[j] + d[j] > box.upper[j];
      if ((!above && x[j] + d[j] >= box.lower[j]) || bounded[2 * j + Index{above}]) continue;
      bounded[2 * j + Index{above}] = true;
      sides.add((above ? 1 : -1) * Vector::Unit(x.size(), j),
                above ? box.upper[j] - x[j] : x[j] - box.lower[j]);
    }
    return sides.room.size() > before;
  };

  constexpr double detour =
      30;  // Times the margin's unit: a longer step has squeezed into a wedge.
  Vector weights;
  std::optional<Vector> d;
  for (const double margin : {1.0, 0.1, 0.01, 0.0}) {
    sides.room.head(count) = -depths.array() - margin * unit;
    do {
      d = shortest_step(sides, unit, weights);
    } while (d && add_crossed_bounds(*d));
    if (d && norm(*d) < detour * unit) break;
  }
  if (d) return {box.clip(x + *d), {}};
  return {std::nullopt, Aggregate::of(fences.slots(), weights.head(count).cwiseProduct(scales))};
}

}  // namespace ravine
