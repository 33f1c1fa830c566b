#pragma once

// The one rule by which a value and a lower bound become a status.

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "run/monitor.hpp"

namespace ravine::proof {

/// Differences of up to this many times the likely rounding mean nothing.
constexpr double rounding_margin = 8;
/// A number is in doubt if rounding leaves it fewer than three digits.
constexpr double doubtful_share = 1e-3;
/// A point with this many times the rounding of the minimum owes it to its place, not to the data.
constexpr double stray_rounding = 100;
/// A fall counts when it is this many times what rounding could cause. Data that were formed by
/// long sums, as XᵀX is, carry many roundings.
constexpr double clear_fall = 1e4;

/// From the least to the most that a run may claim.
enum class Standing : std::uint8_t {
  open,        ///< The gap is more than tol allows and rounding explains, or is negative.
  in_doubt,    ///< It is rounding, which blurs a value that is not zero.
  rounding,    ///< It is rounding, which is above tol but leaves the value three digits.
  zero,        ///< It is rounding, and so is the value.
  within_tol,  ///< Of the value, with the rounding added.
};

/// In the units of the run.
struct Gap {
  double value = 0;
  double bound = -infinity;
  double rounding = 0;  ///< What their difference is likely to carry.
  /// The objective's constant, which the value and the bound leave out. It loosens nothing.
  double constant = 0;
  /// On a sphere: |μ|‖x‖², which measures a value that happens to be smaller.
  double stand_in = 0;
  /// The rounding of the objective at a scale that the data fix. A point far out has far more, and
  /// a value that is lost in that is hidden, not zero. It is called only for a value near zero.
  std::function<double()> data_rounding{};
  /// How much the objective varies over the region. The rest of its value is as good as a constant.
  double variation = infinity;
  /// How many times the data's rounding a value that counts as zero may be computed to be.
  double largest_zero = 32;

  /// How far the value may be from the minimum.
  [[nodiscard]] double uncertainty() const { return std::abs(value - bound) + rounding; }
  /// The uncertainty to aim for.
  [[nodiscard]] double allowed(double tol) const;
  [[nodiscard]] Standing standing(double tol) const;
  [[nodiscard]] bool proves(double tol) const { return standing(tol) >= Standing::zero; }
  /// Whether rounding leaves too little of the value for any success.
  [[nodiscard]] bool hides_value(double tol) const;
};

/// A point's gap to the bound that the run has proven.
inline Gap against(Gap gap, const Monitor& monitor) {
  gap.bound = monitor.bound();
  return gap;
}

/// Whether that much rounding is about what the data have.
bool owed_to_data(double rounding, double data_rounding);

/// Whether quadratics that are that deep, from a point down to their own minima, differ by no more
/// than the rounding of their values. They do when the data lie far from the origin, and a value of
/// that size is then hidden. Far less depth than that means that they share a minimiser.
inline bool shape_is_lost(double depth, double rounding) {
  constexpr double shared = 1e-8;  // It is ε times the rounding, times the condition number.
  return doubtful_share * depth < rounding && depth > shared * rounding;
}

/// What a verdict says beside its figures.
struct Wording {
  std::string_view source;  ///< Of the bound, such as "the multipliers".
  std::string_view advice;  ///< For a value with too much rounding.
};

/// The verdict on a feasible point. `if_open` serves where the gap shows nothing.
Verdict verdict_on(const Gap& gap, double tol, const Units& units, Wording wording,
                   Verdict if_open);

/// The verdicts that a combination of the constraints and a ray give, once they are checked.
Verdict infeasible();
Verdict along_a_ray(const Units& units);

/// The verdict on a value that rounding hides.
Verdict hidden(double uncertainty, const Units& units, std::string_view advice);

}  // namespace ravine::proof
