#pragma once

// The methods for a maximum of quadratics.

#include <optional>
#include <string_view>

#include "ravine/export.hpp"

namespace ravine {

/// Newton's method on the lower bound, with a proximal term where the pieces lack curvature.
struct DualNewton {
  static constexpr std::string_view name = "dual_newton";
};

/// L. N. Polyakova's secular equation, for two pieces that have a positive definite mix.
struct TwoPieces {
  static constexpr std::string_view name = "two_pieces";
};

/// L. N. Polyakova's enumeration, for pieces in two variables that have a positive definite mix.
struct Planar {
  static constexpr std::string_view name = "planar";
};

/// L. N. Polyakova's method with the constant step 1/M.
struct RAVINE_API ConstantStep {
  static constexpr std::string_view name = "constant_step";
  /// At least the largest eigenvalue of any piece. If it is left out, it adapts at each step.
  std::optional<double> M{};

  void check() const;
};

}  // namespace ravine
