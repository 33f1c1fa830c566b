#pragma once

#include <cstdint>

#include "linalg/vectors.hpp"

namespace ravine {

/// Notices when an iteration has long brought neither a lower value nor a lower residual.
class Stagnation {
 public:
  /// Takes in an iteration. Values within `noise` of each other count as equal.
  bool reached(double value, double noise, double residual) {
    ++iterations_;
    if (value < value_ - noise) {
      value_ = value;
      residual_ = infinity;
    }
    if (residual < 0.99 * residual_) {
      residual_ = residual;
      last_gain_ = iterations_;
    }
    return iterations_ - last_gain_ > 100 + last_gain_ / 2;
  }

 private:
  double value_ = infinity;
  double residual_ = infinity;
  std::int64_t iterations_ = 0;
  std::int64_t last_gain_ = 0;
};

}  // namespace ravine
