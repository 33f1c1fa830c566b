#pragma once

#include <vector>

#include "nonsmooth/model/incumbent.hpp"
#include "nonsmooth/model/penalty_weight.hpp"
#include "objectives/constraint_set.hpp"

namespace ravine {

/// Turns the objective into F = f + K·distance, whose minimum meets the constraints once K is large
/// enough. If raising K finds no feasible point, a feasibility phase minimises the distance alone.
///
/// An update that returns true has made F a new function, whose best point is to be evaluated anew.
class ExactPenalty {
 public:
  ExactPenalty(const std::vector<Constraint>& constraints, Index n)
      : constraints_(constraints, n) {}

  [[nodiscard]] const ConstraintSet& constraints() const { return constraints_; }
  ConstraintSet& constraints() { return constraints_; }
  [[nodiscard]] double weight() const { return weight_.value(); }
  [[nodiscard]] bool in_feasibility_phase() const { return in_feasibility_phase_; }

  /// The distance at x, or NaN.
  double measure(const Vector& x) {
    return constraints_.empty() ? 0 : constraints_.distance(x, normal_);
  }
  /// Its subgradient there.
  [[nodiscard]] const Vector& normal() const { return normal_; }
  /// Turns f into F at the point last measured. Returns false if that overflows.
  bool apply(Point& point, double distance, double best_value);

  /// Changes K if the run shows it to be wrong, given how much F has been changing lately; 0 means
  /// that the method has ended.
  bool update(double change, Incumbent& incumbent);
  /// The same, when F has fallen without limit.
  bool update_after_runaway(Incumbent& incumbent, VectorIn answer);
  /// The same, when the least feasible value is known and F should nowhere be below it.
  bool update_for_target(double f_star, Incumbent& incumbent);

  /// Lowers K if F's subgradients of that length are far longer than f's own at the best point, as
  /// after a steep start. For a run that rounding keeps from its accuracy.
  bool lighten(double slope, Incumbent& incumbent);

  void checkpoint(Archive& archive);
  void transfer(Fields& fields) {
    fields(violated_, ran_away_, own_slope_, lightenings_, constraints_);
  }

 private:
  bool raise(Incumbent& incumbent);
  void renew(Incumbent& incumbent);

  ConstraintSet constraints_;
  PenaltyWeight weight_;
  Vector normal_;
  bool in_feasibility_phase_ = false;
  bool violated_ = false;  // Since K was last considered.
  bool ran_away_ = false;
  double own_slope_ = 0;
  int lightenings_ = 0;
};

}  // namespace ravine
