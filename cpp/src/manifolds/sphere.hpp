#pragma once

#include <cmath>
#include <numbers>

#include "manifolds/manifold.hpp"

namespace ravine {

/// The unit sphere, with its great circles.
class Sphere final : public Manifold {
 public:
  double project(const Vector& x, Vector& v) const override { return std::abs(remove_part(v, x)); }

  void retract(const Vector& x, const Vector& y, double step, Vector& point,
               Vector& velocity) const override {
    const double cosine = std::cos(step);
    const double sine = std::sin(step);
    unit_combination(cosine, x, sine, y, point);
    combine(-sine, x, cosine, y, velocity);
  }

  [[nodiscard]] double longest_step() const override { return std::numbers::pi / 2; }

  void correct_hessian(const Vector& x, const Vector& gradient, const Vector& v,
                       Vector& hv) const override {
    add_multiple(hv, *multiplier(x, gradient), v);
    project(x, hv);
  }

  /// The μ for which gradient + μx is tangent.
  [[nodiscard]] std::optional<double> multiplier(const Vector& x,
                                                 const Vector& gradient) const override {
    return -dot(x, gradient);
  }
};

}  // namespace ravine
