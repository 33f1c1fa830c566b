#pragma once

#include <cmath>

#include "linalg/vectors.hpp"
#include "ravine/function.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// A function as one run on Rⁿ sees it: to be minimised, with every call counted and every point
/// offered to the monitor.
class Oracle {
 public:
  Oracle(const Function& function, bool maximize, Monitor& monitor)
      : function_(function), sign_(maximize ? -1 : 1), monitor_(monitor) {
    monitor.units().value = sign_;
  }

  /// Returns f(x) and writes a subgradient to g. Halts the run if either is not finite.
  double operator()(const Vector& x, Vector& g) {
    monitor_.count_evaluations();
    g.setZero(x.size());
    const double f = sign_ * function_(as_span(x), as_span(g));
    if (sign_ < 0) g = -g;
    monitor_.offer(x, f);
    if (!std::isfinite(f) || !std::isfinite(norm(g))) {
      monitor_.halt(Status::not_finite,
                    "The objective gave a value or a gradient that is not finite. This is the best "
                    "point before that.");
    }
    return f;
  }

 private:
  const Function& function_;
  double sign_;
  Monitor& monitor_;
};

}  // namespace ravine
