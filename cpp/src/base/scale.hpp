#pragma once

#include <cmath>

namespace ravine {

/// A factor with an exponent of its own, so that products of extreme scales, such as ‖A‖r², can be
/// formed and divided out again without overflow.
class Scale {
 public:
  Scale(double factor = 1, int exponent = 0) : fraction_(std::frexp(factor, &exponent_)) {
    exponent_ += exponent;
  }

  /// The greatest power of two that is at most |factor|. Scaling by it is exact.
  [[nodiscard]] Scale power_of_two() const { return {0.5, exponent_}; }
  [[nodiscard]] Scale abs() const { return {std::abs(fraction_), exponent_}; }
  [[nodiscard]] int exponent() const { return exponent_; }

  [[nodiscard]] double times(double number) const {
    return std::ldexp(number * fraction_, exponent_);
  }

  friend Scale operator*(Scale a, Scale b) {
    return {a.fraction_ * b.fraction_, a.exponent_ + b.exponent_};
  }
  friend Scale operator/(Scale a, Scale b) {
    return {a.fraction_ / b.fraction_, a.exponent_ - b.exponent_};
  }

 private:
  int exponent_ = 0;
  double fraction_;
};

}  // namespace ravine
