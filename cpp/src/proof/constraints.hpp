#pragma once

// Constraints that are known by their values and gradients.

#include <optional>

#include "objectives/constraint_set.hpp"
#include "proof/cuts.hpp"
#include "proof/limits.hpp"

namespace ravine::proof {

/// Judges the points of one run, each just after the constraints were measured there.
class FeasibilityCheck {
 public:
  FeasibilityCheck(const Box& box, double tol)
      : box_(box), tol_(tol), way_(Vector::Zero(box.lower.size())) {}

  /// Whether each constraint holds to tol of its own terms. The first point that passes must also
  /// miss none by more than a sliver of the limits, or its size might hide a contradiction.
  bool accepts(const ConstraintSet& constraints, const Vector& x, const Vector& start);
  /// Takes note of a point that misses no constraint at all.
  void note_feasible() { anchored_ = true; }
  /// By the constraints' own terms alone.
  [[nodiscard]] bool holds_at(const ConstraintSet& constraints, const Vector& x) const;

  void transfer(Fields& fields) {
    fields(anchored_, surveyed_, limits_.forced, limits_.usual, way_);
  }

 private:
  void survey(const ConstraintSet& constraints, const Vector& x);

  Box box_;
  double tol_;
  bool anchored_ = false;
  bool surveyed_ = false;
  LimitScales limits_;
  Vector way_;  // The largest that each variable has been.
};

/// Ends the run as infeasible if the mix of the constraints' tangents at these points is positive
/// throughout the box, and a few evaluations around the run's answer agree. Returns whether it did.
bool refute_by_tangents(ConstraintSet& constraints, const Mix& mix, const Box& box, Findings& found,
                        Monitor& monitor);

}  // namespace ravine::proof
