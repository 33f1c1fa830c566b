#include "proof/weights.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine::proof {
namespace {

/// Relative to A(λ)'s diagonal, an eigenvalue of at most this size may be rounding.
constexpr double flat_eigenvalue = 1e-12;
/// Relative to the terms that cancel in it, so may a slope along the null space.
constexpr double flat_slope = 1e-13;

/// A fixed vector that has no structure to share with a matrix.
Vector irregular(Index n) {
  return Vector::NullaryExpr(
      n, [](Index j) { return std::sin(1e3 * std::sqrt(2.0 + static_cast<double>(j))); });
}

/// 1 for the variables that A(λ) does not touch, and 0 for the others.
Vector linear_variables(Pieces& pieces, const Vector& weights, const Vector& diagonal_sizes) {
  Vector candidates = (diagonal_sizes.array() == 0).cast<double>();
  if (candidates.sum() == 0) return candidates;
  const Vector probe = candidates.cwiseProduct(irregular(pieces.size()));
  const Vector image = pieces.multiply(weights, probe);
  return image.isZero(0) ? candidates : Vector::Zero(pieces.size());
}

/// Roughly how far the deepest of these pieces falls from the point to its own minimum. It does
/// not depend on the origin or on the units of x.
double depth(const Pieces& pieces, const std::vector<Index>& chosen, const Evaluation& point) {
  double deepest = 0;
  for (const Index i : chosen) {
    const Vector squares = point.gradients.col(i).cwiseAbs2();
    const Vector curvatures = pieces.diagonal_sizes(Vector::Unit(pieces.count(), i));
    const Vector falls = (squares.array() > 0).select(squares.cwiseQuotient(curvatures), 0);
    deepest = std::max(deepest, 0.5 * falls.sum());
  }
  return deepest;
}

/// Whether rounding blurs all that sets the largest pieces apart. It does not if they share a
/// minimiser, which then does not depend on c.
bool shapes_are_lost(Pieces& pieces, HessianSystem& system, const Evaluation& point,
                     const Bound& bound, double rounding) {
  const std::vector<Index> tied = tied_pieces(point, 0);
  const auto lost_at = [&](const Vector& x) {
    return x.size() == 0 || shape_is_lost(depth(pieces, tied, pieces.at(x)), rounding);
  };
  if (tied.size() == 1 || !shape_is_lost(depth(pieces, tied, point), rounding) ||
      !lost_at(bound.minimiser))
    return false;
  Vector weights = Vector::Zero(pieces.count());
  for (const Index i : tied) {
    if (pieces.magnitudes()[i] > 0) weights[i] = 1 / pieces.magnitudes()[i];
  }
  return !weights.isZero(0) &&
         lost_at(bound_by_weights(pieces, system, weights / weights.sum()).minimiser);
}

/// A singular matrix may pass its factorisation by luck. A step of inverse iteration shows that.
bool nearly_singular(HessianSystem& system, const Vector& sizes) {
  const Vector probe = sizes.cwiseSqrt().cwiseProduct(irregular(sizes.size()));
  const Vector x = *system.solve(probe);
  return !(dot(probe, x) > 0.01 * flat_eigenvalue * dot(sizes, x.cwiseAbs2()));
}

}  // namespace

Bound bound_by_weights(Pieces& pieces, HessianSystem& system, const Vector& weights) {
  Vector b = times(pieces.b(), weights);
  Vector b_sizes = Vector::Zero(b.size());
  for (Index i = 0; i < pieces.count(); ++i) {
    if (weights[i] != 0) b_sizes += std::abs(weights[i]) * pieces.b().col(i).cwiseAbs();
  }
  Vector sizes = pieces.diagonal_sizes(weights);
  const Vector linear = linear_variables(pieces, weights, sizes);
  const auto cancels = (b.array().abs() <= flat_slope * b_sizes.array()).eval();
  const bool level = (cancels || linear.array() == 0).all();

  const double c_size = dot(pieces.c().cwiseAbs(), weights.cwiseAbs());
  // Else the rounding in b(λ) would be all of φ if the minimum is 0 at the origin, or A(λ) is tiny.

  b = cancels.all() ? Vector::Zero(b.size()) : Vector(b - linear.cwiseProduct(b));

  const auto bound_at = [&](Bound::Kind kind, const Vector& x) -> Bound {
    if (!level) return {Bound::Kind::sloped};
    const double estimate = dot(pieces.c(), weights) + 0.5 * dot(b, x);
    const double noise =
        epsilon * (0.5 * dot(sizes, x.cwiseAbs2()) + dot(b_sizes, x.cwiseAbs()) + c_size);
    return {kind, estimate, estimate - noise - system.error(x, b), noise, x};
  };

  if (pieces.load(system, weights, linear) &&
      !(system.factorises() && nearly_singular(system, sizes + linear))) {
    if (const std::optional<Vector> x = system.solve(-b)) {
      Bound found =
          bound_at(linear.sum() == 0 ? Bound::Kind::definite : Bound::Kind::semidefinite, *x);
      // Conjugate gradients see no negative curvature that b(λ) has no part in.
      if (system.factorises() || std::isfinite(found.value) || system.solve(irregular(b.size()))) {
        return found;
      }
    }
  }
  if (!system.factorises()) return {Bound::Kind::indefinite};

  // Each variable is allowed the rounding of its own diagonal entry, and no more.
  const double share = 8 * rounding(b.size());
  const Vector shift = std::max(flat_eigenvalue, share) * sizes;
  if (!pieces.load(system, weights, share * sizes + linear) ||
      !pieces.load(system, weights, shift + linear))
    return {Bound::Kind::indefinite};

  // Iterated regularisation: A(λ)x + b = shift·(previous − x) tends to b's part in the null space.
  // The shift keeps x too short for its rounding to hide such a part.
  constexpr int most_refinements = 8;
  Vector x = Vector::Zero(b.size());
  Vector previous;
  for (int refinement = 0; refinement < most_refinements; ++refinement) {
    previous = std::exchange(x, *system.solve(shift.cwiseProduct(x) - b));
    const Eigen::ArrayXd slopes = shift.cwiseProduct(x - previous).cwiseAbs();
    if (refinement > 0 &&
        (slopes <= (flat_slope * b_sizes + share * pieces.term_sizes(weights, x)).array()).all())
      return bound_at(Bound::Kind::semidefinite, x);
  }
  return {.kind = Bound::Kind::sloped, .descent = x - previous};
}

std::vector<Index> tied_pieces(const Evaluation& point, double slack) {
  std::vector<Index> found;
  for (Index i = 0; i < point.values.size(); ++i) {
    const double rounding = rounding_margin * (point.noise[i] + point.noise[point.top]);
    if (point.f - point.values[i] <= slack + rounding) found.push_back(i);
  }
  return found;
}

Gap gap_of_pieces(Pieces& pieces, HessianSystem& system, const Evaluation& point,
                  const Vector& weights, const Bound& bound, double level) {
  Gap gap{point.f, level, point.rounding(weights)};
  gap.largest_zero = 1e3;  // The terms of an expanded square outgrow its constant.
  // A steep piece that ties for the top keeps x away by its rounding, however small its weight.
  if (point.f - level > rounding_margin * gap.rounding && std::isfinite(level)) {
    for (const Index i : tied_pieces(point, 0))
      gap.rounding = std::max(gap.rounding, point.noise[i]);
  }
  gap.data_rounding = [&, rounding = gap.rounding] {
    const double at_origin =
        epsilon * std::max(std::abs(pieces.c().maxCoeff()), dot(pieces.c().cwiseAbs(), weights));
    return shapes_are_lost(pieces, system, point, bound, rounding) ? 0 : at_origin;
  };
  return gap;
}

void conclude_by_weights(const Gap& gap, double tol, Verdict claim, Monitor& monitor) {
  // A claim of success has been weighed against its own rounding.
  if (gap.standing(tol) == Standing::open) return monitor.finish(std::move(claim));
  monitor.finish(verdict_on(gap, tol, monitor.units(), {"the weights", advice_on_origin}, {}));
}

bool conclude_by_ray(Pieces& pieces, const Vector& direction, Monitor& monitor) {
  if (!direction.allFinite()) return false;
  monitor.count_evaluations();
  const Vector lengths = direction.cwiseAbs();
  for (Index i = 0; i < pieces.count(); ++i) {
    const double slope_size = pieces.b().col(i).cwiseAbs().dot(lengths);
    double least_slope = clear_fall * epsilon * slope_size;
    if (pieces.magnitudes()[i] > 0) {
      const Vector alone = Vector::Unit(pieces.count(), i);
      const Vector image = pieces.multiply(alone, direction);
      const double curvature = dot(direction, image);
      const double noise =
          epsilon * std::max(dot(pieces.diagonal_sizes(alone), direction.cwiseAbs2()),
                             dot(image.cwiseAbs(), lengths));
      if (curvature < -clear_fall * noise) continue;
      if (curvature > 4 * noise) return false;
      // If the true curvature is that noise, a slope s gives a fall of only s²/noise. That must
      // dwarf c, and the fall that b gives where the piece is curved.
      if (noise > 0) {
        least_slope = std::sqrt(
            clear_fall * (noise * std::abs(pieces.c()[i]) + epsilon * slope_size * slope_size));
      }
    }
    if (!(dot(pieces.b().col(i), direction) < -least_slope)) return false;
  }
  monitor.finish(along_a_ray(monitor.units()));
  return true;
}

}  // namespace ravine::proof
