#pragma once

#include <string_view>

#include "ravine/methods/declaration.hpp"

namespace ravine {

/// S. Mehrotra's primal-dual method, for any convex sum of the library's objectives, with bounds
/// and linear or quadratic constraints. Its multipliers prove the answer.
struct InteriorPoint {
  static constexpr std::string_view name = "interior_point";
  static constexpr detail::Kinds solves = detail::structured;
};

}  // namespace ravine
