#pragma once

#include <utility>

#include "descent/callable_iterate.hpp"
#include "manifolds/spheres.hpp"

namespace ravine {

/// An iterate on a product of spheres, with the multipliers of the monitor's answer.
class SpheresDescent {
 public:
  /// `multipliers` is kept up to date, so that it is right wherever the run is halted.
  SpheresDescent(Differentiable function, Index n, const Vector& start, Vector& multipliers,
                 Monitor& monitor)
      : spheres(n),
        multipliers_(multipliers),
        iterate(tracked(std::move(function), monitor), spheres, start, monitor) {}

  /// Call when a descent has ended, which may have made its own point the answer.
  void update_multipliers() {
    const Position& here = iterate.here();
    const auto answer = iterate.monitor.best_point();
    if (answer.size() == here.x.size() && answer == here.x)
      multipliers_ = spheres.multipliers(here.x, here.gradient);
  }

  Spheres spheres;

 private:
  Differentiable tracked(Differentiable function, const Monitor& monitor) {
    function.evaluate = [this, &monitor, plain = std::move(function.evaluate)](const Vector& x,
                                                                               Vector& gradient) {
      const double value = plain(x, gradient);
      if (std::isfinite(value) && !(value >= monitor.best_value()))
        multipliers_ = spheres.multipliers(x, gradient);
      return value;
    };
    return function;
  }

  Vector& multipliers_;

 public:
  CallableIterate iterate;
};

}  // namespace ravine
