#pragma once

#include "interior/model.hpp"

namespace ravine::interior {

/// A point within the bounds, as an answer to the problem.
struct Candidate {
  Evaluation point;  ///< Its levels are those of the highest pieces.
  double value = infinity;
  /// The most by which it misses a constraint, relative to the size of that constraint's terms.
  double violation = infinity;

  /// Terms count towards a constraint's size only as far as variables of that `extent` explain, so
  /// that no point becomes feasible by running away.
  static Candidate of(const Model& model, Evaluation point, double extent);

  /// What the multipliers y say that its violations are worth.
  [[nodiscard]] double excess(const Model& model, const Vector& y) const;
  /// The rounding that the value and that excess are likely to carry.
  [[nodiscard]] double noise(const Model& model, const Vector& y) const;
};

/// The highest piece of each level, at that level's place in z.
Vector highest_pieces(const Model& model, const Evaluation& point);

}  // namespace ravine::interior
