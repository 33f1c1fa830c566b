#pragma once

// The stopping test. Let r be the shortest vector in ∇f + ∂h, less each entry's own rounding, and
// let variable j range as far as the larger of |xⱼ| and its size at the start. The test asks that
//
//     ‖r‖ is within tol of the gradient's terms, which no constant in f changes;
//     Σ|rⱼ|·rangeⱼ is within tol of the value or its variation, which no steep direction changes;
//     no variable may be worth more than that by itself, as a flat one might that has not yet
//     moved.
//
// The last two do not depend on the variables' units.

#include <array>

#include "proximal/model.hpp"
#include "proximal/probes.hpp"

namespace ravine::proximal {

class Stationarity {
 public:
  Stationarity(Problem& problem, const Model& model, Monitor& monitor)
      : problem_(problem), model_(model), monitor_(monitor) {}

  void begin(const Point& start);
  /// Takes in a point that was tried, and the way to it.
  void see(const Point& trial, const Secant& way);
  /// Takes in the point that the method has moved to. The others refer to that point.
  void arrive(const Point& point);

  [[nodiscard]] const Vector& residual() const { return r_; }
  [[nodiscard]] double residual_norm() const { return r_norm_; }
  /// The length of the gradient's terms.
  [[nodiscard]] double scale() const { return scale_; }
  /// About how much those terms change f over the range of x.
  [[nodiscard]] double variation() const { return scale_ * range_; }
  /// A size for each variable, which is not zero.
  [[nodiscard]] Vector sizes(const Point& point) const;

  /// It measures the gradient's rounding where that may decide.
  bool holds(const Point& point, double tol);
  /// The same where the method can get no further, with more room for rounding.
  bool holds_at_last(const Point& point, double tol);
  /// Whether x has gone so far out that the gradient's rounding could hide a slope like the one by
  /// which f has fallen that much.
  bool is_lost_in_rounding(const Point& point, double fall);
  /// Whether a success rests on rounding that could hide a slope which matters to the value.
  [[nodiscard]] bool rests_on_rounding(const Point& point) const;
  /// The error in the value that a success allows, with the value's measured noise.
  [[nodiscard]] double allowed_error(const Point& point, double tol) const;

 private:
  /// What tol is a share of: the value, or how much it varies nearby if that is less. On the sphere
  /// it is the multiplier and the slopes of the kinks.
  [[nodiscard]] double size_of_value(const Point& point) const;
  [[nodiscard]] bool passes(const Point& point, double tol, double roundings) const;
  /// The entries of r, less that many of their roundings.
  [[nodiscard]] Vector significant(const Point& point, double roundings) const;
  /// The size of each variable, or that share of its size at the start if that is more.
  [[nodiscard]] Vector nearby_sizes(const Point& point, double share = 1) const;
  void measure_terms(const Point& point);
  void excuse_vanished(const Point& point, double share);

  Problem& problem_;
  const Model& model_;
  Monitor& monitor_;
  Vector start_sizes_;
  double start_length_ = 0;
  double nearby_length_ = 0;
  Vector r_;
  double r_norm_ = 0;
  double range_ = 0;
  double scale_ = 0;

  double longest_gradient_ = 0;
  std::array<double, 3> secants_{};  // ‖y‖/‖s‖ for the last trials.
  double flattest_ = infinity;
  double steepest_ = 0;

  Terms terms_;  // Where they were last measured.
  bool terms_are_fresh_ = false;
  std::int64_t next_measurement_ = 0;
  double measured_value_ = infinity;
};

}  // namespace ravine::proximal
