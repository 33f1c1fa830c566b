#pragma once

#include <algorithm>

#include "nonsmooth/model/noise_level.hpp"
#include "nonsmooth/model/point.hpp"

namespace ravine {

/// Compares each evaluation of the objective with the one before, to learn whether the values and
/// the subgradients belong to one convex function. For that, g₀ᵀs ≤ f₁ − f₀ ≤ g₁ᵀs over a step s.
class OracleConsistency {
 public:
  OracleConsistency(VectorIn x0, double tol, double precision)
      : tol_(tol), precision_(precision), last_(x0) {}

  void see(const Point& point);

  /// The last point seen.
  [[nodiscard]] const Point& last() const { return last_; }

  /// Whether nothing so far contradicts convexity.
  [[nodiscard]] bool convex() const { return convex_; }

  /// For a last point whose gradient has proved false.
  void forget_last() { last_.f = infinity; }

  void refute() { convex_ = false; }

  /// Whether over most of the recent steps f changed by far more than the slopes at both ends
  /// allow. Over short steps that happens with a wrong gradient, but not with a nonconvex f.
  [[nodiscard]] bool doubts_gradient() const { return doubt_ > 0.5; }

  /// By how much the last few values have missed those limits, beyond what curvature and the
  /// rounding of x explain.
  [[nodiscard]] double noise() const { return noise_.value(); }

  /// The share of its terms by which an objective may be off: that of an inner solve, or of a long
  /// sum in a coarse type.
  [[nodiscard]] double inexactness() const { return std::max(1e-9, 32 * precision_); }
  /// A change in f near that point which is too large to be put down to an inexact objective.
  [[nodiscard]] double noticeable(const Point& point) const;

  void checkpoint(Archive& archive) { archive("consistency", last_, first_size_, convex_); }
  void transfer(Fields& fields) { fields(doubt_, noise_); }

 private:
  double tol_;
  double precision_;
  Point last_;
  Vector step_;
  double first_size_ = 0;
  bool convex_ = true;
  double doubt_ = 0;
  NoiseLevel noise_;
};

}  // namespace ravine
