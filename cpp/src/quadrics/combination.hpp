#pragma once

// What a combination Σνᵢqᵢ proves about the points at which every qᵢ is zero.

#include <vector>

#include "quadrics/intersection.hpp"
#include "ravine/quadratic.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Whether these multipliers make it positive everywhere, by more than the rounding of the
/// coefficients, so that there are no such points. The test does not depend on the units of x.
bool shows_empty(const std::vector<Quadratic>& quadrics, const Vector& multipliers,
                 Monitor& monitor);

/// The least value of ½‖x − p‖² + Σνᵢqᵢ(x), which no such point's is below. It may be −∞.
double lagrangian_bound(const Intersection& intersection, const Vector& multipliers,
                        Monitor& monitor);

}  // namespace ravine
