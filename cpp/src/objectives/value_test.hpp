#pragma once

// When a quadratic's value counts as proven, and when rounding leaves it in doubt.

#include <string>
#include <string_view>

#include "objectives/unit_quadratic.hpp"

namespace ravine {

/// What is known of a value, in the units of the run.
struct Evidence {
  double value = 0;
  double curvature = 0;   ///< |μ|‖x‖², which measures the value where that happens to vanish.
  double gap = infinity;  ///< From the value down to a proven bound, with rounding counted.
  double noise = 0;       ///< What rounding alone may do to the value.
  bool in_doubt = false;  ///< See UnitQuadratic::hides_value.

  /// The gap that counts as closed. Neither a few steep directions nor a constant widen it.
  [[nodiscard]] double allowed_gap(const Units& units, double tol) const;
  /// A value below its bound proves that one of the two is wrong.
  [[nodiscard]] bool closed(const Units& units, double tol) const {
    return !in_doubt && gap >= 0 && gap <= allowed_gap(units, tol);
  }
};

/// The verdict on a point that has met its stopping test. `proof` names the source of the bound,
/// and `unproven` is the message for a gap that stays open.
Verdict judge(const Evidence& evidence, const Units& units, double tol, std::string_view proof,
              std::string_view unproven);

/// The verdict on a value that is in doubt by that much.
Verdict lost_in_rounding(double noise, const Units& units);

}  // namespace ravine
