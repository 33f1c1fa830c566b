#pragma once

#include <algorithm>

#include "nonsmooth/model/noise_level.hpp"
#include "nonsmooth/model/point.hpp"

namespace ravine {

/// Compares each evaluation of the objective with the one before, to learn whether the values and
/// the subgradients belong to one convex function. For that, g₀ᵀs ≤ f₁ − f₀ ≤ g₁ᵀs over a step s.
class OracleConsistency {
 public:
  /// `error` is what the user says that a value may be off by.
  OracleConsistency(VectorIn x0, double tol, double precision, double error)
      : tol_(tol), precision_(precision), error_(error), last_(x0) {}

  void see(const Point& point);

  /// The last point seen.
  [[nodiscard]] const Point& last() const { return last_; }

  /// Whether nothing so far contradicts convexity by more than tol allows.
  [[nodiscard]] bool convex() const {
    return convex_ && (contradiction_ == 0 || contradiction_ <= tol_ * std::abs(lowest_));
  }
  /// Whether something has for so long that a growing |f| will not make mere noise of it.
  [[nodiscard]] bool refuted() const { return !convex_; }
  /// Takes in that a cut has passed f by that much more than inexactness explains, at such a value.
  void contradict(double excess, double f);
  [[nodiscard]] double error() const { return error_; }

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
  /// The same, or what tol allows there if that is more.
  [[nodiscard]] double slack(const Point& point) const {
    return std::max(noticeable(point), tol_ * std::abs(point.f));
  }

  void checkpoint(Archive& archive) { archive("consistency", last_, first_size_, convex_); }
  /// For one that has no part in the checkpoint.
  void transfer_last(Fields& fields) { fields(last_, first_size_, convex_); }
  void transfer(Fields& fields) { fields(doubt_, noise_, contradiction_, lowest_, in_doubt_for_); }

 private:
  double tol_;
  double precision_;
  double error_;
  Point last_;
  Vector step_;
  double first_size_ = 0;
  bool convex_ = true;
  double contradiction_ = 0;
  double lowest_ = infinity;
  Index in_doubt_for_ = 0;  // Evaluations.
  double doubt_ = 0;
  NoiseLevel noise_;
};

}  // namespace ravine
