#pragma once

#include "nonsmooth/model/point.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// How far a point is from meeting the constraints, and whether that is within the tolerance.
struct Feasibility {
  double distance = infinity;
  bool met = false;

  void transfer(Fields& fields) { fields(distance, met); }
};

/// The points that a run remembers, all within the bounds. F is the function that it minimises.
struct Incumbent {
  Point start;
  Point best;  ///< The one with the least F.
  Feasibility of_best{.distance = 0};
  /// The monitor holds the answer: the feasible point of least F, or else the nearest to feasible.
  Feasibility of_answer{};
  /// How far rounding may have lowered the answer's value. A later point wins within that.
  double doubt = 0;

  explicit Incumbent(VectorIn x0) : start(x0), best(x0) {}

  /// Whether a point with the objective's value f would be a better answer of the same
  /// feasibility, for the penalty's weight.
  [[nodiscard]] bool improves_answer(double f, double distance, double weight,
                                     const Monitor& monitor) const {
    return of_answer.met
               ? f - monitor.best_value() - doubt < weight * (of_answer.distance - distance)
               : distance < of_answer.distance;
  }

  void checkpoint(Archive& archive) {
    archive("start", start);
    archive("best", best, of_best);
    archive("answer.feasibility", of_answer);
  }
};

}  // namespace ravine
