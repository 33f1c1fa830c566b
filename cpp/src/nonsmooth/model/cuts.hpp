#pragma once

#include <cstdint>
#include <vector>

#include "nonsmooth/model/items.hpp"
#include "nonsmooth/model/point.hpp"
#include "proof/cuts.hpp"
#include "run/findings.hpp"

namespace ravine {

/// A convex combination of cuts, by their slots, plus any multiples of fences. It is a minorant
/// too.
struct Aggregate {
  std::vector<Index> slots;
  std::vector<double> weights;

  [[nodiscard]] bool empty() const { return slots.empty(); }
  /// The positive ones among weights for `slots`, scaled to add up to 1. Empty if they cannot be.
  static Aggregate of(const std::vector<Index>& slots, VectorIn weights);

  void transfer(Fields& fields, Index cuts);
};

/// Evaluations of a convex function, each of which gives a linear minorant, or cut:
/// f(x) ≥ fₖ + gₖᵀ(x − xₖ). A cut's *error* at a point is the amount by which it falls short there.
class Cuts {
 public:
  /// What stands for the number of its evaluation, where a cut has none.
  static constexpr std::int64_t merged = -1;
  static constexpr std::int64_t from_parts = -2;
  /// No minorant of f, but of a function that is at most 0 on f's domain.
  static constexpr std::int64_t fence = -3;

  /// For evaluations with that machine epsilon.
  explicit Cuts(double precision = epsilon) : precision_(precision) {}

  /// Enough to surround a minimum in n variables, as far as that takes little memory and time.
  static Index ample(Index n);
  /// Enough where only a few pieces meet.
  static constexpr Index few = 50;

  /// Makes room for at least that many cuts. It must be empty if that is more room than it has.
  void reserve(Index n, Index capacity);
  void clear() { added_ = 0; }
  [[nodiscard]] Index size() const { return std::min(added_, capacity()); }
  [[nodiscard]] Index capacity() const { return values_.size(); }
  [[nodiscard]] bool empty() const { return added_ == 0; }
  [[nodiscard]] bool full() const { return added_ >= capacity(); }
  /// The slots of the `count` cuts that were added last, the oldest first.
  [[nodiscard]] std::vector<Index> newest(Index count) const;
  /// All the slots, in their own order.
  [[nodiscard]] std::vector<Index> slots() const;

  /// Adds a cut in a free slot, or else in that of the oldest. `evaluation` counts the objective's
  /// calls. Returns the slot.
  Index add(const Point& point, std::int64_t evaluation, Items::Entries item);
  /// The same in the slot of a cut that is no longer wanted.
  void replace(Index slot, const Point& point, std::int64_t evaluation, Items::Entries item);
  /// The entries of an evaluation's item, which must be like the earlier ones.
  Items::Entries accept(const Item& item) { return items_.accept(item, capacity()); }
  /// Replaces the aggregate's first cut by the aggregate itself, which is no evaluation.
  void merge(const Aggregate& aggregate, const Vector& centre);

  [[nodiscard]] auto slopes() const { return slopes_.leftCols(size()); }
  [[nodiscard]] auto points() const { return points_.leftCols(size()); }
  [[nodiscard]] double value(Index slot) const { return values_[slot]; }
  [[nodiscard]] bool is_evaluation(Index slot) const { return evaluations_[slot] >= 0; }
  [[nodiscard]] bool is_merged(Index slot) const { return evaluations_[slot] == merged; }
  [[nodiscard]] bool is_fence(Index slot) const { return evaluations_[slot] == fence; }
  [[nodiscard]] bool has_fences() const {
    return (evaluations_.head(size()).array() == fence).any();
  }
  /// What it must not exceed at a point with the value f.
  [[nodiscard]] double ceiling(Index slot, double f) const { return is_fence(slot) ? 0 : f; }
  /// Point::magnitude of its evaluation.
  [[nodiscard]] double magnitude(Index slot) const { return magnitudes_[slot]; }
  [[nodiscard]] double value_at(Index slot, const Vector& x) const;
  /// The same for every cut.
  [[nodiscard]] Vector values_at(const Vector& x) const;
  /// How far the rounding of its own value may have raised it.
  [[nodiscard]] double rounding(Index slot) const { return 2 * precision_ * magnitudes_[slot]; }

  [[nodiscard]] double rounding(const Aggregate& aggregate) const;

  /// As Aggregate::of, but only the weights of the cuts that are no fences add up to 1.
  [[nodiscard]] Aggregate aggregate(const std::vector<Index>& slots, VectorIn weights) const;

  /// Σλₖgₖ, and Σλₖ|gₖ|.
  [[nodiscard]] Vector slope(const Aggregate& aggregate) const;
  [[nodiscard]] Vector slope_terms(const Aggregate& aggregate) const;

  /// The single evaluated cut that is highest at x, or without one, any that is no fence.
  [[nodiscard]] Aggregate highest(const Vector& x) const;

  /// The aggregate as a witness.
  [[nodiscard]] proof::Mix mix(const Aggregate& aggregate) const;
  /// Its least value in the box, less an allowance for rounding. `centre` is in the box.
  [[nodiscard]] double bound(const Aggregate& aggregate, const Vector& centre,
                             const Box& box) const {
    return proof::least_value(mix(aggregate), centre, box, precision_);
  }

  /// Whether a cut of the aggregate, beyond the slack, lies above the function at one of the points
  /// kept.
  [[nodiscard]] bool contradicted(const Aggregate& aggregate, const Vector& centre,
                                  double slack) const;

  /// Writes the aggregate, which must be one of evaluations, to the findings' cut_ fields.
  void report(const Aggregate& aggregate, Findings& findings) const;
  [[nodiscard]] bool has_items() const { return items_.given(); }
  [[nodiscard]] std::int64_t item_size() const { return items_.size(); }
  [[nodiscard]] std::optional<Item> primal(const Aggregate& aggregate) const {
    return items_.combination(aggregate.slots, aggregate.weights);
  }

  void checkpoint(Archive& archive);

 private:
  void measure(Index slot);

  double precision_;
  Matrix points_;
  Matrix slopes_;
  Vector values_;
  Vector magnitudes_;
  Vector evaluations_;
  Items items_;
  Index added_ = 0;
  mutable Vector offset_;
};

}  // namespace ravine
