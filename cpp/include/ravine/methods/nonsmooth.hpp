#pragma once

// The subgradient methods.

#include <cstdint>
#include <optional>
#include <string_view>

#include "ravine/export.hpp"

namespace ravine {

/// N. Z. Shor's r-algorithm, in P. I. Stetsyuk's form ralgb5.
struct RAVINE_API RAlgorithm {
  static constexpr std::string_view name = "ralg";
  std::optional<double> alpha{};     ///< The dilation, above 1.
  std::optional<double> h0{};        ///< The first step.
  std::optional<double> q1{};        ///< Shrinks the step after a search of one step; in (0, 1].
  std::optional<double> q2{};        ///< Grows the step during a long search; at least 1.
  std::optional<std::int64_t> nh{};  ///< The number of steps between growths.

  void check() const;
};

}  // namespace ravine
