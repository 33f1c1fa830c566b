#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "ravine/export.hpp"
#include "ravine/methods/declaration.hpp"

namespace ravine {

/// A proximal L-BFGS method, for a smooth function plus bounds, kinks in single variables and the
/// norms of disjoint groups of them, in Rⁿ or on the sphere. Its zeros are exact.
struct RAVINE_API Proximal {
  static constexpr std::string_view name = "proximal";
  static constexpr detail::Kinds solves = detail::smooth_plus_kinks;
  /// The number of steps that it remembers; 10 by default. More than 100 count as 100.
  std::optional<std::int64_t> memory{};

  void fields(auto& visit) { visit("memory", memory); }
  void check() const;
};

}  // namespace ravine
