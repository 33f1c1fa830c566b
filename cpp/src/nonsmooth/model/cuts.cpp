#include "nonsmooth/model/cuts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "linalg/dense/lapack.hpp"

namespace ravine {

Aggregate Aggregate::of(const std::vector<Index>& slots, VectorIn weights) {
  Aggregate aggregate;
  const double total = weights.cwiseMax(0).sum();
  if (!weights.allFinite() || !(total < infinity)) return aggregate;
  for (Index k = 0; k < weights.size(); ++k) {
    if (weights[k] <= 0) continue;
    aggregate.slots.push_back(slots[k]);
    aggregate.weights.push_back(weights[k] / total);
  }
  return aggregate;
}

void Aggregate::transfer(Fields& fields, Index cuts) {
  Index count = std::ssize(slots);
  fields.count(count, cuts);
  slots.resize(count);
  weights.resize(count);
  for (Index& slot : slots) fields.count(slot, cuts - 1);
  fields.numbers(weights.data(), count);
}

Index Cuts::ample(Index n) { return std::clamp(1'500'000 / n, few, 100 + 10 * n); }

void Cuts::reserve(Index n, Index capacity) {
  if (capacity <= values_.size()) return;
  points_.resize(n, capacity);
  slopes_.resize(n, capacity);
  values_ = magnitudes_ = evaluations_ = Vector::Zero(capacity);
}

std::vector<Index> Cuts::newest(Index count) const {
  std::vector<Index> slots;
  for (Index k = added_ - std::min(count, size()); k < added_; ++k) slots.push_back(k % capacity());
  return slots;
}

std::vector<Index> Cuts::slots() const {
  std::vector<Index> all(size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Aggregate Cuts::aggregate(const std::vector<Index>& slots, VectorIn weights) const {
  Aggregate found = Aggregate::of(slots, weights);
  double of_cuts = 0;
  bool fenced = false;
  for (std::size_t k = 0; k < found.slots.size(); ++k) {
    fenced = fenced || is_fence(found.slots[k]);
    if (!is_fence(found.slots[k])) of_cuts += found.weights[k];
  }
  if (!fenced) return found;
  if (!std::isfinite(1 / of_cuts)) return {};
  for (double& weight : found.weights) weight /= of_cuts;
  return found;
}

Index Cuts::add(const Point& point, std::int64_t evaluation, Items::Entries item) {
  const Index slot = added_ % capacity();
  replace(slot, point, evaluation, std::move(item));
  ++added_;
  return slot;
}

void Cuts::replace(Index slot, const Point& point, std::int64_t evaluation, Items::Entries item) {
  items_.put(slot, std::move(item));
  points_.col(slot) = point.x;
  slopes_.col(slot) = point.g;
  values_[slot] = point.f;
  evaluations_[slot] = static_cast<double>(evaluation);
  measure(slot);
}

void Cuts::measure(Index slot) {
  magnitudes_[slot] =
      std::abs(values_[slot]) + slopes_.col(slot).cwiseProduct(points_.col(slot)).cwiseAbs().sum();
}

// The rounding of the parts is taken off the value, since the new cut will not show it.
void Cuts::merge(const Aggregate& aggregate, const Vector& centre) {
  const Index slot = aggregate.slots[0];
  double value = 0;
  for (std::size_t k = 0; k < aggregate.slots.size(); ++k) {
    const Index part = aggregate.slots[k];
    value += aggregate.weights[k] * (value_at(part, centre) - rounding(part));
  }
  slopes_.col(slot) = slope(aggregate);
  points_.col(slot) = centre;
  values_[slot] = value;
  evaluations_[slot] = merged;
  measure(slot);
  items_.merge(aggregate.slots, aggregate.weights);
}

double Cuts::value_at(Index slot, const Vector& x) const {
  combine(1, x, -1, points_.col(slot), offset_);
  return values_[slot] + dot(slopes_.col(slot), offset_);
}

Vector Cuts::values_at(const Vector& x) const {
  return Vector::NullaryExpr(size(), [&](Index slot) { return value_at(slot, x); });
}

double Cuts::rounding(const Aggregate& aggregate) const {
  return 2 * precision_ * magnitudes_(aggregate.slots).dot(as_vector(aggregate.weights));
}

Vector Cuts::slope(const Aggregate& aggregate) const {
  Vector s = Vector::Zero(slopes_.rows());
  for (std::size_t k = 0; k < aggregate.slots.size(); ++k) {
    add_multiple(s, aggregate.weights[k], slopes_.col(aggregate.slots[k]));
  }
  return s;
}

Vector Cuts::slope_terms(const Aggregate& aggregate) const {
  Vector terms = Vector::Zero(slopes_.rows());
  for (std::size_t k = 0; k < aggregate.slots.size(); ++k) {
    terms += aggregate.weights[k] * slopes_.col(aggregate.slots[k]).cwiseAbs();
  }
  return terms;
}

Aggregate Cuts::highest(const Vector& x) const {
  const Vector heights = Vector::NullaryExpr(size(), [&](Index k) {
    if (is_evaluation(k)) return value_at(k, x) - rounding(k);
    return is_fence(k) ? -infinity : std::numeric_limits<double>::lowest();
  });
  Index slot = 0;
  heights.maxCoeff(&slot);
  return {{slot}, {1}};
}

proof::Mix Cuts::mix(const Aggregate& aggregate) const {
  const auto every_row = Eigen::seqN(0, points_.rows());
  return {as_vector(aggregate.weights), points_(every_row, aggregate.slots),
          values_(aggregate.slots), slopes_(every_row, aggregate.slots)};
}

bool Cuts::contradicted(const Aggregate& aggregate, const Vector& centre, double slack) const {
  constexpr Index at_once = 64;
  constexpr double inexact = 1e-9;  // Of the terms.
  std::vector<Index> evaluated = slots();
  std::erase_if(evaluated, [&](Index slot) { return !is_evaluation(slot); });
  std::vector<Index> cuts = aggregate.slots;
  std::erase_if(cuts, [&](Index slot) { return is_fence(slot); });
  Vector spans = Vector::Zero(centre.size());
  for (const Index slot : evaluated) spans += (points_.col(slot) - centre).cwiseAbs();
  std::vector<Index> moved;
  for (Index j = 0; j < spans.size(); ++j) {
    if (spans[j] != 0) moved.push_back(j);
  }

  const Matrix g = slopes_(moved, cuts);
  const Vector lengths = g.colwise().norm();
  const Vector levels = Vector::NullaryExpr(g.cols(), [&](Index i) {
    return value_at(cuts[i], centre) - inexact * magnitudes_[cuts[i]];
  });
  for (std::span<const Index> left = evaluated; !left.empty() && !moved.empty();) {
    const auto some = left.first(std::min<std::size_t>(at_once, left.size()));
    left = left.subspan(some.size());
    const Matrix offsets = points_(moved, some).colwise() - centre(moved);
    const Matrix rises = transpose_times(g, offsets);
    for (Index k = 0; k < offsets.cols(); ++k) {
      const double highest =
          (levels + rises.col(k) - inexact * norm(offsets.col(k)) * lengths).maxCoeff();
      if (highest - values_[some[k]] > slack + inexact * magnitudes_[some[k]]) return true;
    }
  }
  return false;
}

void Cuts::report(const Aggregate& aggregate, Findings& findings) const {
  std::vector<std::size_t> order(aggregate.slots.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t k) { return evaluations_[aggregate.slots[k]]; });
  for (const std::size_t k : order) {
    const auto point = points_.col(aggregate.slots[k]);
    findings.cut_indices.push_back(static_cast<std::int64_t>(evaluations_[aggregate.slots[k]]));
    findings.cut_weights.push_back(aggregate.weights[k]);
    findings.cut_points.insert(findings.cut_points.end(), point.begin(), point.end());
  }
}

// A state may hold more cuts than there is room for, or fewer.
void Cuts::checkpoint(Archive& archive) {
  std::vector<Index> slots;
  archive.record("cuts", [&](Fields& fields) {
    Index kept = size();
    fields.count(added_, std::numeric_limits<Index>::max() / 2);
    fields.count(kept, added_);
    if (kept < capacity()) added_ = kept;
    for (Index k = added_ - kept; k < added_; ++k) {
      const Index slot = slots.emplace_back(k % capacity());
      fields(evaluations_[slot], values_[slot]);
      fields.numbers(&points_(0, slot), points_.rows());
      fields.numbers(&slopes_(0, slot), slopes_.rows());
      if (fields.reading()) measure(slot);
    }
  });
  items_.checkpoint(archive, slots,
                    !std::ranges::all_of(slots, [&](Index k) { return is_fence(k); }));
}

}  // namespace ravine
