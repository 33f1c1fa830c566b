#pragma once

// E. R. Davidson's scheme for the sphere and the ball: the exact minimum within a small subspace,
// which grows by that minimum's preconditioned residual.

#include <optional>

#include "linalg/krylov/subspace.hpp"
#include "run/stagnation.hpp"
#include "trust_region/subproblem.hpp"

namespace ravine {

class Davidson {
 public:
  explicit Davidson(Subproblem& problem);

  /// Adds the vectors, moves to the new minimum, and ends an iteration. Returns false if none of
  /// them was new, or if the minimum has long stopped improving.
  bool extend(Matrix vectors);

  /// The minimum. Its product with A is a combination of earlier ones.
  [[nodiscard]] const Candidate& point() const { return point_; }
  /// The same, from a new product.
  const Candidate& measure();

  /// The lowest Ritz pair.
  [[nodiscard]] double lowest_value() const { return spectrum_.values[0]; }
  [[nodiscard]] Vector lowest_vector() const;

  /// A direction in which A + (μ + margin)I curves down, if a probe from a random start meets one.
  std::optional<Vector> probe(double margin, const LinearMap& precondition);

 private:
  void restart();

  Subproblem& problem_;
  Subspace space_;
  Spectrum spectrum_;
  Matrix recent_{0, 2};  // The coordinates of the last two minima.
  Candidate point_;
  Stagnation stagnation_;
};

}  // namespace ravine
