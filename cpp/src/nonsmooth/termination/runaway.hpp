#pragma once

#include <optional>

#include "nonsmooth/model/problem.hpp"

namespace ravine {

/// The length of x beyond which a run has left every scale of its start behind.
double horizon(const Problem& problem);

/// Whether the best point has come that far, or nearly.
bool beyond_horizon(const Problem& problem);

/// Whether the best point is so far out, and so low, that a RayTest is called for.
bool ran_away(const Problem& problem);

/// Decides whether f is unbounded, by its values on the ray from the start through the best point.
///
/// Far out, a low value may be nothing but rounding, which no formula for a black box foresees. So
/// the rounding is measured, as the spread of f over points that differ in their last digits. Some
/// point of the ray must lie far below the start and far more than that spread, and f must not have
/// turned up or levelled off beyond the best point.
///
/// It keeps its progress in its fields, so it may be halted and run again.
class RayTest {
 public:
  explicit RayTest(Index n) : direction_(Vector::Zero(n)) {}

  /// Empty if the ray shows nothing.
  std::optional<Verdict> run(Problem& problem);
  [[nodiscard]] bool under_way() const { return share_ > 0; }

  void transfer(Fields& fields) { fields(direction_, fall_, share_, samples_, lowest_, highest_); }

 private:
  void sample(Problem& problem);

  Vector direction_;
  double fall_ = 0;   // From the start to the best point.
  double share_ = 0;  // Of the direction, at which f is being sampled.
  Index samples_ = 0;
  double lowest_ = infinity;
  double highest_ = -infinity;
};

}  // namespace ravine
