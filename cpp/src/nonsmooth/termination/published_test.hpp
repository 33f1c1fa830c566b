#pragma once

#include "nonsmooth/model/point.hpp"
#include "run/tolerances.hpp"

namespace ravine {

/// The message of the published test that is met, if one is. `covered` is the last step's length.
inline const char* published_test(const Tolerances& tolerances, const Point& point,
                                  double covered) {
  const double length = norm(point.g);
  if (length == 0) return "The subgradient is zero.";
  if (length < tolerances.gtol)
    return "The subgradient is shorter than gtol, which is no certificate.";
  if (covered < tolerances.xtol)
    return "The last step was shorter than xtol, which is no certificate.";
  return nullptr;
}

}  // namespace ravine
