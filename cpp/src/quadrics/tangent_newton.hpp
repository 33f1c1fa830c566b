#pragma once

#include <optional>

#include "quadrics/intersection.hpp"

namespace ravine {

/// A point of the intersection that is the nearest of its neighbours there.
struct LocalMinimum {
  double value;
  Vector multipliers;  ///< The ν with x − p + Σνᵢ∇qᵢ(x) = 0.
};

/// Newton's method along the intersection, from its best point. It needs the intersection's frame,
/// and returns nothing unless it has checked the conditions of first and second order.
std::optional<LocalMinimum> descend_along(Intersection& intersection, double tol, Monitor& monitor);

}  // namespace ravine
