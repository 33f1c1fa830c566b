#pragma once

// The best lower bound on ½‖y‖² over the quadrics is the greatest t for which some ν makes
// ½‖y‖² + Σνᵢqᵢ(p + y) − t nonnegative. Written as a form in (y, 1), that is a semidefinite
// matrix S. This follows the maxima of t + μ·log det S as μ falls. Unlike Newton's method on the
// bound itself, it does not stick where S is singular.
//
// With t held, log det S has no maximum if some combination Σνᵢqᵢ is positive everywhere. The same
// steps then lead ν away along such a combination.

#include <cstdint>
#include <vector>

#include "linalg/dense/lapack.hpp"
#include "quadrics/intersection.hpp"

namespace ravine {

class CentralPath {
 public:
  enum class Goal : std::uint8_t { bound, emptiness };

  /// Whether its dense steps are cheap beside the penalty's.
  static bool affordable(const Intersection& intersection);

  CentralPath(const Intersection& intersection, Goal goal, Poll poll);

  /// One damped Newton step. Returns false at the path's end, or when rounding stops it.
  bool step();

  [[nodiscard]] Vector multipliers() const;
  /// The x that minimises the combination.
  [[nodiscard]] const Vector& minimiser() const { return minimiser_; }

 private:
  const Intersection& intersection_;
  Goal goal_;
  Poll poll_;
  // With y in units of the intersection's reach:
  std::vector<Matrix> forms_;  // What each νᵢ, and lastly t, adds to S.
  Vector factors_;             // They make the quadrics' forms of one size.
  Vector unknowns_;            // ν for the scaled forms, and t.
  double mu_ = 1;
  int steps_ = 0;
  Vector minimiser_;
};

}  // namespace ravine
