#pragma once

#include "manifolds/manifold.hpp"

namespace ravine {

/// Rⁿ, with its straight lines.
class Euclidean final : public Manifold {
 public:
  explicit Euclidean(double longest_step) : longest_step_(longest_step) {}

  double project(const Vector& /*x*/, Vector& /*v*/) const override { return 0; }

  void retract(const Vector& x, const Vector& y, double step, Vector& point,
               Vector& velocity) const override {
    combine(1, x, step, y, point);
    velocity = y;
  }

  [[nodiscard]] double longest_step() const override { return longest_step_; }

  void correct_hessian(const Vector& /*x*/, const Vector& /*gradient*/, const Vector& /*v*/,
                       Vector& /*hv*/) const override {}

 private:
  double longest_step_;
};

}  // namespace ravine
