#pragma once

#include <cstdint>
#include <vector>

#include "nonsmooth/model/box.hpp"
#include "nonsmooth/model/point.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// The most recent evaluations of a convex function, each of which gives a linear minorant, or cut:
/// f(x) ≥ fₖ + gₖᵀ(x − xₖ). Any aggregate of cuts with weights on the simplex is a minorant too.
class Cuts {
 public:
  struct Aggregate {
    std::vector<Index> slots;
    std::vector<double> weights;
  };

  /// Enough to surround a minimum in n variables, as far as that takes little memory and time.
  static Index ample(Index n);
  /// Enough where only a few pieces meet.
  static constexpr Index few = 50;

  /// Makes room for that many cuts, before the first is added.
  void reserve(Index n, Index capacity);
  [[nodiscard]] bool empty() const { return added_ == 0; }

  /// `evaluation` is the number of the objective's call. It does nothing if there is no room.
  void add(const Point& point, std::int64_t evaluation);

  /// The single cut that is highest at that point.
  [[nodiscard]] Aggregate highest(const Point& best) const;

  /// An aggregate whose least value in a finite box is high, for a function that is low at `best`.
  [[nodiscard]] Aggregate best_aggregate(const Point& best, const Box& box, Monitor& monitor) const;

  /// The least value of the aggregate in the box, less an allowance for rounding. `centre` is in
  /// the box.
  [[nodiscard]] double bound(const Aggregate& aggregate, const Vector& centre,
                             const Box& box) const;

  /// Whether the aggregate, beyond the slack, lies above the function at one of the points kept.
  [[nodiscard]] bool contradicted(const Aggregate& aggregate, const Vector& centre,
                                  double slack) const;

  /// Writes the aggregate to the cut_indices, cut_weights and cut_points.
  void report(const Aggregate& aggregate, Findings& findings) const;

  void checkpoint(Archive& archive);

 private:
  [[nodiscard]] Index size() const { return std::min(added_, values_.size()); }
  [[nodiscard]] double value_at(Index slot, const Vector& x) const;
  [[nodiscard]] Vector shortfalls(const Point& best) const;
  [[nodiscard]] Vector slope(const Aggregate& aggregate) const;

  Matrix points_;
  Matrix slopes_;
  Vector values_;
  Vector evaluations_;
  Index added_ = 0;
};

}  // namespace ravine
