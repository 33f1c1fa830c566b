#pragma once

#include <memory>
#include <vector>

#include "objectives/pieces.hpp"
#include "proof/gap.hpp"
#include "proof/weights.hpp"
#include "run/monitor.hpp"

namespace ravine {

using proof::Bound;
using proof::Gap;
using proof::rounding_margin;
using proof::Standing;

/// Weights that make a point as nearly stationary as it is.
struct Stationarity {
  Vector weights;
  /// ‖Σλᵢ∇fᵢ‖ + Σλᵢ(f − fᵢ), each relative to the size of its terms.
  double residual = infinity;
};

Stationarity stationarity(const Pieces& pieces, const Evaluation& point, const Poll& poll);

/// The most that f may be, by which points are ranked. Far out along a flat direction, or where a
/// steep piece ties for the top, a low value may be nothing but rounding.
inline double at_most(const Evaluation& point) { return point.f + rounding_margin * point.excess; }

/// What the methods for a maximum of quadratics share: the best point and the best bound.
class Search {
 public:
  /// The start is in the user's units, and empty for the origin. Halts if the terms overflow.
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
  /// Evaluates the origin if it may be the answer.
  void try_origin();
  /// The lower bound from these weights, which is kept if it is the best so far.
  Bound prove(const Vector& weights);

  /// Σλᵢ(½|xᵀAᵢx| + |bᵢᵀx| + |cᵢ|) at the best point, and the gap relative to it.
  [[nodiscard]] double scale(const Vector& weights) const { return dot(best_.sizes, weights); }
  [[nodiscard]] double residual() const;
  /// From a point down to the bound, or to its estimate if that is all there is.
  [[nodiscard]] Gap gap(const Evaluation& point) const;
  /// Whether the best point carries far more rounding than the bound, as it does far out in a flat
  /// direction. A search from the origin may then find a point with less.
  [[nodiscard]] bool strayed() const;
  /// Whether the best point's gap is more than tol allows and rounding explains.
  [[nodiscard]] bool open() const { return gap(best_).standing(tol) == Standing::open; }
  /// Whether the gap is within tol of |f|, or is rounding that no other point would lessen.
  [[nodiscard]] bool closed() const;

  /// Ends the run as unbounded if f falls without limit along the direction.
  void try_ray(const Vector& direction);
  /// Ends the run as diverged if there is no bound, and f is vastly below its start.
  void check_fall(const Vector& weights);

  /// Ends an iteration.
  void record(const Evaluation& point) { monitor.record(point.x, point.f, residual()); }

  /// Reports these weights, which make the best point stationary, in place of the bound's.
  void report(const Stationarity& found);
  /// Gives the run its bound, and returns the weights, the active pieces and any ray.
  Findings findings();

 private:
  void keep(const Evaluation& point);
  [[nodiscard]] bool refutes(const Bound& bound, const Vector& weights) const;

  std::unique_ptr<HessianSystem> system_;
  Evaluation best_;
  Bound bound_{Bound::Kind::indefinite};
  Vector weights_;
  Vector ray_;
  double start_size_ = 0;
};

}  // namespace ravine
