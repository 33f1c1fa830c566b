#pragma once

#include <memory>
#include <string>

#include "minimax/lower_bound.hpp"
#include "objectives/pieces.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Weights that make a point as nearly stationary as it is.
struct Stationarity {
  Vector weights;
  /// ‖Σλᵢ∇fᵢ‖ + Σλᵢ(f − fᵢ), each relative to the size of its terms.
  double residual = infinity;
};

Stationarity stationarity(const Pieces& pieces, const Evaluation& point, const Poll& poll);

/// What the methods for a maximum of quadratics share: the best point, the best bound, and the one
/// place where they become a status.
class Search {
 public:
  /// The start is in the user's units, and empty for the origin.
  Search(Terms terms, VectorView start, Monitor& run);

  Monitor& monitor;
  Pieces pieces;
  const Poll poll;
  const double tol;

  HessianSystem& system();
  [[nodiscard]] const Evaluation& best() const { return best_; }
  [[nodiscard]] const Bound& bound() const { return bound_; }
  /// Those of the best bound. Until there is one, each piece's is inverse to its size.
  [[nodiscard]] const Vector& weights() const { return weights_; }

  /// Every piece at x. The point is kept if it is the best so far.
  Evaluation evaluate(const Vector& x);
  /// Moves a descent's point to the origin, if that is lower and is near beside the farthest that
  /// the descent has been.
  bool snap_to_origin(Evaluation& point, double& farthest);
  /// The lower bound from these weights, which is kept if it is the best so far.
  Bound prove(const Vector& weights);

  /// Σλᵢ(½|xᵀAᵢx| + |bᵢᵀx| + |cᵢ|) at the best point, and the gap relative to it.
  [[nodiscard]] double scale(const Vector& weights) const { return dot(best_.sizes, weights); }
  [[nodiscard]] double residual() const;
  /// Whether a point's gap is within that tolerance of its own such scale.
  [[nodiscard]] bool proves(const Evaluation& point, double tolerance) const;
  [[nodiscard]] bool proven() const { return proves(best_, tol); }
  /// Whether it is also within tol of |f|, or is rounding. The terms grow with the distance from
  /// the origin, so a method that can should go on until this holds.
  [[nodiscard]] bool closed() const;

  /// Ends the run as unbounded if f falls without limit along the direction.
  /// One that is flat to rounding may be √ε off the null space, unless more is known.
  void try_ray(const Vector& direction, double accuracy = 1e-7);
  /// Ends the run as unbounded if there is no bound, and f is vastly below its start.
  void check_fall(const Vector& weights);

  /// Ends an iteration.
  void record(const Evaluation& point) { monitor.record(point.x, point.f, residual()); }

  /// For a method that can do no more: gives the run the status that its findings justify. `local`
  /// says what the point is if it is stationary and nothing is proven.
  void conclude(const std::string& local);

  /// The bound, the weights and the active pieces.
  [[nodiscard]] Findings findings() const;

 private:
  void keep(const Evaluation& point);
  void try_origin();

  std::unique_ptr<HessianSystem> system_;
  Evaluation best_;
  Bound bound_{Bound::Kind::indefinite};
  Vector weights_;
  double start_size_ = 0;
};

}  // namespace ravine
