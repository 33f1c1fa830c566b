#pragma once

#include <cmath>
#include <numbers>

#include "linalg/vectors.hpp"

namespace ravine {

/// Where a descent may go: its tangent spaces, and a curve along each tangent.
class Manifold {
 public:
  virtual ~Manifold() = default;

  /// Leaves of v its part in the tangent space at x, and returns the length of the other part.
  virtual double project(const Vector& x, Vector& v) const = 0;

  /// Prepares for moves from x along the unit tangent y.
  virtual void aim(const Vector& /*x*/, const Vector& /*y*/) {}

  /// The point and the velocity at that distance along the curve.
  virtual void move(const Vector& x, const Vector& y, double step, Vector& point,
                    Vector& velocity) const = 0;

  /// The least singular value of a gradient whose whole length is given.
  [[nodiscard]] virtual double least_part(const Vector& /*gradient*/, double length) const {
    return length;
  }

  /// How far a line search may go.
  [[nodiscard]] virtual double longest_step() const { return std::numbers::pi / 2; }
};

/// The unit sphere, with its great circles.
class Sphere final : public Manifold {
 public:
  double project(const Vector& x, Vector& v) const override { return std::abs(remove_part(v, x)); }

  void move(const Vector& x, const Vector& y, double step, Vector& point,
            Vector& velocity) const override {
    const double cosine = std::cos(step);
    const double sine = std::sin(step);
    unit_combination(cosine, x, sine, y, point);
    combine(-sine, x, cosine, y, velocity);
  }
};

}  // namespace ravine
