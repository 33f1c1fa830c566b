#pragma once

#include "linalg/vectors.hpp"
#include "objectives/objective.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// A function as one run on Rⁿ sees it: to be minimised, and with every call counted.
class Oracle {
 public:
  Oracle(const Objective& function, bool maximize, Monitor& monitor)
      : function_(function), sign_(maximize ? -1 : 1), monitor_(monitor) {
    monitor.units().value = sign_;
  }

  /// −1 for a maximisation, and otherwise 1.
  [[nodiscard]] double sign() const { return sign_; }

  /// Returns f(x) and writes a subgradient to g. Neither need be finite.
  double operator()(const Vector& x, Vector& g) {
    monitor_.count_evaluations();
    g.setZero(x.size());
    const double f = sign_ * function_(as_span(x), as_span(g));
    if (sign_ < 0) g = -g;
    return f;
  }

 private:
  const Objective& function_;
  double sign_;
  Monitor& monitor_;
};

}  // namespace ravine
