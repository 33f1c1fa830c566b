#pragma once

// What the distance from a value down to a lower bound shows, once rounding is counted.

#include <cstdint>

namespace ravine {

/// Differences of up to this many times the likely rounding mean nothing.
constexpr double rounding_margin = 8;
/// A value is in doubt if rounding leaves it fewer than three digits.
constexpr double doubtful_share = 1e-3;
/// A point with this many times the rounding of the minimum owes it to its place, not to the data.
constexpr double stray_rounding = 100;

struct Gap {
  enum class Standing : std::uint8_t {
    open,        ///< It is more than tol allows and rounding explains, or is negative.
    within_tol,  ///< Of |value|, with the rounding added.
    rounding,    ///< It is rounding, which is above that but leaves the value its leading digits.
    zero,        ///< It is rounding, and so is the value.
    in_doubt,    ///< It is rounding, which blurs a value that is not zero.
  };

  double value;
  double bound;
  double rounding;  ///< What their difference is likely to carry.

  /// How far the value may be from the minimum.
  [[nodiscard]] double uncertainty() const;
  [[nodiscard]] Standing standing(double tol) const;
};

}  // namespace ravine
