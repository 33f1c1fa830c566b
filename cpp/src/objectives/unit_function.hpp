#pragma once

#include "linalg/vectors.hpp"
#include "objectives/objective.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// A function as one run on a manifold sees it: to be minimised, for radius 1, and scaled so that
/// its first gradient has a length near 1. Every call is counted.
class UnitFunction {
 public:
  /// Sets the monitor's units, now and at the first evaluation.
  UnitFunction(const Objective& function, double radius, bool maximize, Monitor& monitor);

  /// Returns f(x) and writes the gradient; +∞ if either is not finite.
  double operator()(const Vector& x, Vector& gradient);

  [[nodiscard]] bool has_hessian() const { return static_cast<bool>(function_.hessian()); }
  void hessian(const Vector& x, const Vector& v, Vector& hv);

 private:
  const Objective& function_;
  Monitor& monitor_;
  Units& units_;
  Vector point_;
  bool calibrated_ = false;
};

}  // namespace ravine
