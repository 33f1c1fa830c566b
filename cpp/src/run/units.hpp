#pragma once

#include "base/scale.hpp"

namespace ravine {
namespace detail {  // The methods' public declarations name it.

/// Takes what a method works with back to what the user asked for. A method always minimises, and
/// on a sphere it works with radius 1 and values near 1.
struct Units {
  double length = 1;  ///< The user's x is length·x.
  Scale value{};      ///< The user's f is value·f + offset. It is negative for a maximisation.
  double offset = 0;

  [[nodiscard]] double fun(double f) const { return value.times(f) + offset; }
  /// The offset in the method's units.
  [[nodiscard]] double constant() const { return (Scale() / value).times(offset); }
  [[nodiscard]] double gradient_norm(double norm) const {
    return (value.abs() / length).times(norm);
  }
  [[nodiscard]] double multiplier(double mu) const { return (value / length / length).times(mu); }
};

}  // namespace detail

using detail::Units;

}  // namespace ravine
