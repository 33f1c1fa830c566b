#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "run/archive.hpp"

namespace ravine {

/// The weight K of the exact penalty f + K·distance, which has the units of f's slope.
///
/// Too small a K leaves the minimum outside the constraints. Too large a K drowns f in the rounding
/// of the penalty. So K follows the length of f's subgradients at good points, times a ratio that
/// grows whenever K proves too small.
class PenaltyWeight {
 public:
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] std::int64_t raises() const { return raises_; }

  /// Takes in the length of f's subgradient at a new best point.
  void follow(double slope) {
    slope_ = std::max(slope, 0.9 * slope_);
    if (value_ == 0) value_ = slope > 0 ? ratio_ * slope : 1;
  }

  /// Whether the penalty for that distance is so far above F's recent changes that the method is
  /// converging outside the constraints. It may only be crossing a plateau, and a raise restarts
  /// it, so each raise takes more evidence than the last.
  [[nodiscard]] bool outweighs(double distance, double change) const {
    return value_ * distance >= change * std::min(1e7, 10 * std::pow(100, raises_));
  }

  void raise() {
    value_ = std::max(value_ * (++raises_ > 2 ? 100 : 10), ratio_ * slope_);
    if (slope_ > 0) ratio_ = value_ / slope_;
  }

  /// Lowers K if it is far too large, and returns whether it was.
  bool relax() {
    const bool excessive = slope_ > 0 && value_ > 100 * ratio_ * slope_;
    if (excessive) value_ = ratio_ * slope_;
    return excessive;
  }

  /// Begins again from that slope, unless K is near it already. Returns whether it did.
  bool restart(double slope) {
    if (slope == 0 || value_ <= 100 * slope) return false;
    *this = {};
    follow(slope);
    return true;
  }

  void transfer(Fields& fields) { fields(value_, slope_, ratio_, raises_); }

 private:
  double value_ = 0;
  double slope_ = 0;
  double ratio_ = 4;
  std::int64_t raises_ = 0;
};

}  // namespace ravine
