#pragma once

#include <optional>

#include "linalg/vectors.hpp"

namespace ravine {

/// All the geometry that a descent needs of the set that it works on. The set lies in Rⁿ, whose
/// inner product it keeps, and its points and tangents are vectors of Rⁿ.
class Manifold {
 public:
  virtual ~Manifold() = default;

  /// Leaves of v its part in the tangent space at x, and returns the length of the other part.
  virtual double project(const Vector& x, Vector& v) const = 0;

  /// Called once before any number of retractions from x along the unit tangent y.
  virtual void aim(const Vector& /*x*/, const Vector& /*y*/) {}

  /// The point and the velocity at `step` along a curve that leaves x with the velocity y.
  virtual void retract(const Vector& x, const Vector& y, double step, Vector& point,
                       Vector& velocity) const = 0;

  /// How far a line search may go.
  [[nodiscard]] virtual double longest_step() const = 0;

  /// Turns hv from the Hessian in Rⁿ times the tangent v into the Riemannian one, for a function
  /// with that gradient in Rⁿ.
  virtual void correct_hessian(const Vector& x, const Vector& gradient, const Vector& v,
                               Vector& hv) const = 0;

  /// The Lagrange multiplier that fits the gradient best, if the manifold has a single one.
  [[nodiscard]] virtual std::optional<double> multiplier(const Vector& /*x*/,
                                                         const Vector& /*gradient*/) const {
    return std::nullopt;
  }

  /// The size beside which a residual is small: for a point that is a matrix, the gradient's least
  /// singular value, and otherwise its `length`.
  [[nodiscard]] virtual double least_part(const Vector& /*gradient*/, double length) const {
    return length;
  }
};

}  // namespace ravine
