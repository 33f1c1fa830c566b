#pragma once

#include <cmath>

#include "nonsmooth/model/point.hpp"

namespace ravine {

/// How steep f has been in each variable: the largest |gⱼ| that a run has met.
class Steepness {
 public:
  explicit Steepness(Index n) : overall_(Vector::Zero(n)), nearby_(overall_) {}

  void see(const Point& point, double first_value) {
    if (level_ - point.f > 10 * std::abs(point.f)) {
      level_ = point.f;
      nearby_.setZero();
    }
    if (point.f <= first_value) overall_ = overall_.cwiseMax(point.g.cwiseAbs());
    if (point.f - level_ <= 10 * std::abs(level_)) nearby_ = nearby_.cwiseMax(point.g.cwiseAbs());
  }

  /// Among the points that are no worse than the start.
  [[nodiscard]] const Vector& overall() const { return overall_; }
  /// Among those whose values are of the size of the lowest, so that a far start does not count.
  [[nodiscard]] const Vector& nearby() const { return nearby_; }

  void transfer(Fields& fields) { fields(overall_, nearby_, level_); }

 private:
  Vector overall_;
  Vector nearby_;
  double level_ = infinity;
};

}  // namespace ravine
