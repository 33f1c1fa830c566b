#pragma once

#include <optional>

#include "nonsmooth/model/bound_extension.hpp"
#include "nonsmooth/model/cuts.hpp"
#include "nonsmooth/model/exact_penalty.hpp"
#include "nonsmooth/model/incumbent.hpp"
#include "nonsmooth/model/oracle_consistency.hpp"
#include "objectives/oracle.hpp"
#include "ravine/minimize.hpp"

namespace ravine {

/// The objective, bounds and constraints as one function F on Rⁿ, for a subgradient method. It
/// passes each evaluation through the parts that make F and the parts that learn from it.
class Problem {
 public:
  Problem(const Objective& objective, VectorIn x0, const MinimizeOptions& options,
          Monitor& monitor);

  [[nodiscard]] Index size() const { return start().x.size(); }
  [[nodiscard]] double sign() const { return oracle_.sign(); }

  /// Looks whether the data of the objective or of a constraint show that it is not convex. If so,
  /// `may_perturb` lets it move x0 a little, since that may be a saddle or lie on a line of
  /// symmetry.
  void inspect(const Objective& objective, const std::vector<Constraint>& constraints,
               bool may_perturb);
  /// Empty until inspect() has ended.
  [[nodiscard]] std::optional<bool> data_refute_convexity() const { return refuted_; }

  /// Sets the point's f and g to those of F at its x. Returns whether they are finite.
  bool evaluate(Point& point);

  /// Makes this the best point, evaluated anew: where a method begins, and begins again. Halts the
  /// run if it is not finite.
  void begin(Point& point);

  [[nodiscard]] const Point& start() const { return incumbent_.start; }
  [[nodiscard]] const Point& best() const { return incumbent_.best; }
  [[nodiscard]] const Incumbent& incumbent() const { return incumbent_; }
  [[nodiscard]] const BoundExtension& bounds() const { return bounds_; }
  [[nodiscard]] const ExactPenalty& penalty() const { return penalty_; }
  [[nodiscard]] const OracleConsistency& consistency() const { return consistency_; }
  [[nodiscard]] const Cuts& cuts() const { return cuts_; }

  /// ExactPenalty's updates. If one returns true, begin() is due.
  bool update_penalty(double change) { return penalty_.update(change, incumbent_); }
  bool update_penalty_after_runaway() {
    return penalty_.update_after_runaway(incumbent_, monitor_.best_point());
  }
  bool update_penalty_for_target(double f_star) {
    return penalty_.update_for_target(f_star, incumbent_);
  }

  /// Keeps that many cuts. Call it before the first evaluation.
  void keep_cuts(Index count) { cuts_.reserve(size(), count); }
  /// What the cuts prove of a convex f within that distance of the best point in each coordinate.
  [[nodiscard]] double lower_bound(double radius) const;

  /// Ends an iteration at the last point with a finite value.
  void record(double residual) {
    monitor_.record(consistency_.last().x, consistency_.last().f, residual);
  }

  void checkpoint(Archive& archive);
  void transfer(Fields& fields) { fields(bounds_, penalty_, consistency_); }

 private:
  void rank(const Point& point, double f, double distance);

  Monitor& monitor_;
  Oracle oracle_;
  BoundExtension bounds_;
  ExactPenalty penalty_;
  double feasibility_tol_;
  Incumbent incumbent_;
  OracleConsistency consistency_;
  Cuts cuts_;
  std::optional<bool> refuted_;
  Point clipped_;
};

}  // namespace ravine
