#pragma once

#include <functional>

#include "objectives/constraint_set.hpp"
#include "proof/gap.hpp"

namespace ravine::proof {

/// A fall without limit must reach this many times the size of f at the start.
constexpr double vast_fall = 1e10;

/// Whether the bounds and every linear constraint keep their signs along the direction, each to the
/// rounding of its own terms.
bool is_unblocked(const Vector& direction, const Box& box, const ConstraintSet& constraints);

/// Ends the run at a feasible point where the objective has the value −∞.
[[noreturn]] void halt_at_infinite_value(Monitor& monitor);

/// Decides whether a black box is unbounded, by its values on a ray from a feasible point.
///
/// Far out, a low value may be nothing but rounding, which no formula for a black box foresees. So
/// the rounding is measured, as the spread of f over points that differ in their last digits. Some
/// point of the ray must lie far below the start and far more than that spread, and f must not have
/// turned up or levelled off further out.
///
/// It keeps its progress in its fields, so it may be halted and run again.
class RayTest {
 public:
  struct Base {
    const Vector& x;
    double f;
    double size;  ///< Of f's terms there.
    /// f at any point, or +∞ where a constraint fails.
    std::function<double(const Vector&)> value;
  };

  explicit RayTest(Index n) : direction_(Vector::Zero(n)) {}

  /// For a direction that is not blocked, at whose end f has fallen by that much. The test looks
  /// further out unless that is `far_enough`.
  void begin(Vector direction, double fall, bool far_enough);
  [[nodiscard]] bool under_way() const { return share_ > 0; }
  /// Returns the ray if it has ended the run as unbounded, and otherwise an empty vector.
  Vector run(const Base& base, Monitor& monitor);

  void transfer(Fields& fields) { fields(direction_, fall_, share_, samples_, lowest_, highest_); }

 private:
  void sample(const Base& base);

  Vector direction_;
  double fall_ = 0;
  double share_ = 0;  // Of the direction, at which f is being sampled.
  Index samples_ = 0;
  double lowest_ = infinity;
  double highest_ = -infinity;
};

}  // namespace ravine::proof
