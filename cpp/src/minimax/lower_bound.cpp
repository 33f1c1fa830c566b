#include "minimax/lower_bound.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {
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

/// Whether b(λ) is zero to rounding in the chosen variables, once the pieces in use and the
/// variables are scaled alike.
bool cancels(const Pieces& pieces, const Vector& weights, const Vector& b, const Vector& b_sizes,
             const Vector& chosen) {
  if (chosen.cwiseProduct(b).isZero(0)) return true;
  // A slope that nothing opposes is no rounding, however small its weight.
  if ((chosen.cwiseProduct(b).cwiseAbs().array() > 1e-6 * b_sizes.array()).any()) return false;
  Vector units = Vector::Constant(b.size(), std::numeric_limits<double>::min());
  for (Index i = 0; i < pieces.count(); ++i) {
    const auto slopes = pieces.b().col(i).cwiseAbs();
    if (weights[i] != 0 && slopes.maxCoeff() > 0) {
      units = units.cwiseMax(slopes / slopes.maxCoeff());
    }
  }
  return chosen.cwiseProduct(b).cwiseAbs().cwiseQuotient(units).maxCoeff() <=
         flat_slope * b_sizes.cwiseQuotient(units).maxCoeff();
}

/// A singular matrix may pass its factorisation by luck. A step of inverse iteration shows that.
bool nearly_singular(HessianSystem& system, const Vector& sizes) {
  const Vector probe = sizes.cwiseSqrt().cwiseProduct(irregular(sizes.size()));
  const Vector x = *system.solve(probe);
  return !(dot(probe, x) > 0.01 * flat_eigenvalue * dot(sizes, x.cwiseAbs2()));
}

}  // namespace

Bound lower_bound(Pieces& pieces, HessianSystem& system, const Vector& weights) {
  Vector b = times(pieces.b(), weights);
  Vector b_sizes = Vector::Zero(b.size());
  for (Index i = 0; i < pieces.count(); ++i) {
    if (weights[i] != 0) b_sizes += std::abs(weights[i]) * pieces.b().col(i).cwiseAbs();
  }
  Vector sizes = pieces.diagonal_sizes(weights);
  const Vector linear = linear_variables(pieces, weights, sizes);
  const bool level = cancels(pieces, weights, b, b_sizes, linear);

  const double c_size = dot(pieces.c().cwiseAbs(), weights.cwiseAbs());
  // Else the rounding in b(λ) would be all of φ if the minimum is 0 at the origin, or A(λ) is tiny.
  const bool negligible = cancels(pieces, weights, b, b_sizes, Vector::Ones(b.size()));
  b = negligible ? Vector::Zero(b.size()) : Vector(b - linear.cwiseProduct(b));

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

  // A diagonal entry that has no size of its own is measured against the others.
  const double spare = 0.01 * dot(pieces.magnitudes(), weights.cwiseAbs());
  const Vector diagonal = pieces.diagonal(weights);
  const auto sized = (diagonal.array() > -0.5 * flat_eigenvalue * sizes.array()).eval();
  sizes = sized.select(sizes, spare);
  const Vector shift = flat_eigenvalue * sizes;
  if (!pieces.load(system, weights, shift + linear)) return {Bound::Kind::indefinite};

  // Iterated regularisation: A(λ)x + b = shift·(previous − x) tends to b's part in the null space.
  const Vector roots = (sizes + linear).cwiseSqrt();
  const double slope_noise =
      flat_slope * norm((b_sizes - linear.cwiseProduct(b_sizes)).cwiseQuotient(roots));
  Vector x = Vector::Zero(b.size());
  Vector previous;
  for (int refinement = 0; refinement < 8; ++refinement) {
    previous = std::exchange(x, *system.solve(shift.cwiseProduct(x) - b));
    const double slope = flat_eigenvalue * norm((x - previous).cwiseProduct(roots));
    if (refinement > 0 &&
        slope <= slope_noise + 0.01 * flat_eigenvalue * norm(x.cwiseProduct(roots))) {
      Bound found = bound_at(Bound::Kind::semidefinite, x);
      found.in_any_units = (sized || linear.array() > 0).all();
      return found;
    }
  }
  return {.kind = Bound::Kind::sloped, .descent = x - previous};
}

}  // namespace ravine
