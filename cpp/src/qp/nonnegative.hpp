#pragma once

#include <functional>

#include "linalg/vectors.hpp"

namespace ravine {

/// The x ≥ 0 that minimises ‖Ax − b‖, by C. L. Lawson and R. J. Hanson's active-set method. At most
/// as many entries as A has rows are positive. `poll` is called at each step, and may throw.
Vector nonnegative_least_squares(Matrix a, Vector b, const std::function<void()>& poll);

}  // namespace ravine
