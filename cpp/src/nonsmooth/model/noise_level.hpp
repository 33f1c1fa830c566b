#pragma once

#include <utility>

#include "run/archive.hpp"

namespace ravine {

/// By how much the last few values of f have missed what convexity allows. A size is that of f's
/// terms at a point, and noise that was seen where they were far larger says little of this place.
class NoiseLevel {
 public:
  [[nodiscard]] double value() const { return value_; }

  /// Takes in an evaluation at a point of that size, which missed by that much or not at all.
  void see(double excess, double size) {
    constexpr double fading = 0.9;
    constexpr double far_larger = 100;
    value_ *= fading;
    if (const double limit = far_larger * size; size_ > limit)
      value_ *= limit / std::exchange(size_, limit);
    if (excess > value_) {
      value_ = excess;
      size_ = size;
    }
  }

  void transfer(Fields& fields) { fields(value_, size_); }

 private:
  double value_ = 0;
  double size_ = 0;
};

}  // namespace ravine
