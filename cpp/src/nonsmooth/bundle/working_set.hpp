#pragma once

#include <optional>

#include "nonsmooth/model/problem.hpp"

namespace ravine {

/// The cuts that the bundle method's steps look at, with their values at its centre. A cut that has
/// been inactive for long leaves, and then serves only for certificates.
class WorkingSet {
 public:
  explicit WorkingSet(const Cuts& cuts) : cuts_(cuts) {}

  /// With all the cuts that there are.
  void begin(const Vector& centre, Index iteration);
  /// The cut in that slot is new.
  void enter(Index slot, const Vector& centre, Index iteration);
  void note_active(const Aggregate& aggregate, Index iteration);

  /// The cuts' values at another point, or NaN for those that have left.
  [[nodiscard]] Vector values_at(const Vector& x, const Vector& centre) const;
  /// The centre moves to a point with those values. They drift by the rounding of `change`, and are
  /// taken anew once that is more than `precision`.
  void move(Vector values, const Vector& centre, double change, double precision);

  /// For a centre with the value f. They are +∞ for the cuts that have left, and
  /// for a fence they are that share of the way to it.
  [[nodiscard]] Vector errors(double f, double to_a_fence) const;
  /// The slot that has been inactive longest, among those outside the aggregate.
  [[nodiscard]] Index stalest(const Aggregate& aggregate) const;

  void transfer(Fields& fields);

 private:
  const Cuts& cuts_;
  Vector values_;
  Vector last_active_;  // The iteration, for each slot.
  double drift_ = 0;
};

}  // namespace ravine
