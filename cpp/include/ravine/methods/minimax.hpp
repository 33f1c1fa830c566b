#pragma once

// The methods for a maximum of quadratics.

#include <optional>
#include <string_view>

#include "ravine/export.hpp"
#include "ravine/methods/declaration.hpp"

namespace ravine {

/// Newton's method on the lower bound, with a proximal term where the pieces lack curvature.
struct DualNewton {
  static constexpr std::string_view name = "dual_newton";
  static constexpr detail::Kinds solves = detail::max_of_quadratics;
};

/// L. N. Polyakova's secular equation, for two pieces that have a positive definite mix.
struct TwoPieces {
  static constexpr std::string_view name = "two_pieces";
  static constexpr detail::Kinds solves = detail::max_of_two_quadratics;
};

/// L. N. Polyakova's enumeration, for pieces in two variables that have a positive definite mix.
struct Planar {
  static constexpr std::string_view name = "planar";
  static constexpr detail::Kinds solves = detail::max_of_quadratics_in_plane;
};

/// L. N. Polyakova's method with the constant step 1/M.
struct RAVINE_API ConstantStep {
  static constexpr std::string_view name = "constant_step";
  static constexpr detail::Kinds solves = detail::max_of_quadratics;
  /// At least the largest eigenvalue of any piece. If it is left out, it adapts at each step.
  std::optional<double> M{};

  void fields(auto& visit) { visit("M", M); }
  void check() const;
};

}  // namespace ravine
