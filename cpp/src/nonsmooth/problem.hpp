#pragma once

#include <string>

#include "nonsmooth/box.hpp"
#include "nonsmooth/constraint_set.hpp"
#include "nonsmooth/cuts.hpp"
#include "nonsmooth/penalty_weight.hpp"
#include "nonsmooth/point.hpp"
#include "nonsmooth/witness.hpp"
#include "objectives/oracle.hpp"
#include "ravine/minimize.hpp"

namespace ravine {

/// The objective, bounds and constraints as one function on Rⁿ, for a subgradient method.
///
/// With z the point x clipped to the bounds, that function is
///
///     F(x) = f(z) + K·distance(z) + Σⱼ wallⱼ·|xⱼ − zⱼ|.
///
/// F is not convex outside the bounds. But each wallⱼ is at least as steep as the rest of F at z,
/// so every cut of F holds at all feasible points, and that is what the methods need.
class Problem {
 public:
  Problem(const Function& objective, VectorIn x0, const MinimizeOptions& options, Monitor& monitor);

  [[nodiscard]] Index size() const { return start_.x.size(); }
  [[nodiscard]] double sign() const { return oracle_.sign(); }

  /// Looks whether the data of the objective or of a constraint show that it is not convex. If so,
  /// `may_shake` lets it move x0 a little, since that may be a saddle or lie on a line of symmetry.
  void inspect(const Function& objective, const std::vector<Constraint>& constraints,
               bool may_shake);

  /// Sets the point's f and g to those of F at its x. Returns whether they are finite.
  bool evaluate(Point& point);

  /// Makes this the best point, evaluated anew: where a method begins, and begins again. Halts the
  /// run if it is not finite.
  void begin(Point& point);

  /// The first point, and the one with the least F. Both are within the bounds.
  [[nodiscard]] const Point& start() const { return start_; }
  [[nodiscard]] const Point& best() const { return best_; }
  [[nodiscard]] bool best_is_feasible() const { return best_feasible_; }
  /// Whether the monitor's best point is feasible.
  [[nodiscard]] bool has_answer() const { return answer_feasible_; }
  /// Whether F leaves f out for now, to find whether any point is feasible.
  [[nodiscard]] bool seeking() const { return seeking_; }
  [[nodiscard]] const Witness& witness() const { return witness_; }

  /// Changes K if the run shows it to be wrong, given how much F has been changing lately; 0 means
  /// that the method has ended. If this returns true, F is a new function, and begin() is due.
  bool reweigh(double change);
  /// The same, when F has fallen without limit.
  bool reweigh_after_runaway();
  /// The same, when the least feasible value is known and F should nowhere be below it.
  bool reweigh_for_target(double f_star);

  /// Keeps that many cuts for lower_bound. Call it before the first evaluation.
  void keep_cuts(Index count) { cuts_.reserve(size(), count); }
  /// What the cuts prove of a convex f within that distance of the best point in each coordinate.
  [[nodiscard]] double lower_bound(double radius) const;

  /// Ends an iteration at the last point with a finite value.
  void record(double residual) { monitor_.record(witness_.last().x, witness_.last().f, residual); }

  /// Adds to the result what the whole run has shown: feasibility, the bound and its mix.
  void conclude();

  void transfer(Archive& archive);

 private:
  bool penalize(Point& point);
  void rank(const Point& point, double f, double distance);
  void build_walls(Point& point);
  bool raise_weight();
  void renew();
  void conclude_feasibility();
  void conclude_bound();
  void conclude_convexity();

  Monitor& monitor_;
  Oracle oracle_;
  std::optional<Box> box_;
  ConstraintSet constraints_;
  double feasibility_tol_;

  Point start_;
  Point best_;
  double best_distance_ = 0;
  bool best_feasible_ = false;
  // The monitor holds the answer: the feasible point of least F, or else the nearest to feasible.
  double answer_distance_ = infinity;
  bool answer_feasible_ = false;

  PenaltyWeight weight_;
  bool violated_ = false;  // Since K was last considered.
  bool seeking_ = false;
  bool ran_away_ = false;
  Vector walls_;
  Witness witness_;
  Cuts cuts_;

  std::optional<bool> curves_down_;  // Unknown until inspect() has ended.

  Point inside_;
  Vector normal_;
};

}  // namespace ravine
