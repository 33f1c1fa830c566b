#pragma once

#include <optional>

#include "linalg/vectors.hpp"
#include "ravine/quadratic.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// The quadratic y ↦ q(p + y), for a q whose matrix is stored. Its b and c are summed in twice the
/// precision, so they keep their digits where q's terms cancel at p. Empty if they overflow.
std::optional<Quadratic> expand_about(const Quadratic& q, const Vector& p, Monitor& monitor);

}  // namespace ravine
