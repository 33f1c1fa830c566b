#include "nonsmooth/bundle/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace ravine {
namespace {

/// So many inactive cuts stay, or this share of the number of the active ones.
constexpr Index fewest_spare = 100;
constexpr double spare_share = 0.5;

}  // namespace

void WorkingSet::begin(const Vector& centre, Index iteration) {
  values_.setConstant(cuts_.capacity(), std::nan(""));
  values_.head(cuts_.size()) = cuts_.values_at(centre);
  last_active_.setConstant(cuts_.capacity(), static_cast<double>(iteration));
  drift_ = 0;
}

void WorkingSet::enter(Index slot, const Vector& centre, Index iteration) {
  values_[slot] = cuts_.value_at(slot, centre);
  last_active_[slot] = static_cast<double>(iteration);
}

void WorkingSet::note_active(const Aggregate& aggregate, Index iteration) {
  for (const Index slot : aggregate.slots) last_active_[slot] = static_cast<double>(iteration);
  const auto active = static_cast<double>(aggregate.slots.size());
  const double room = active + std::max<double>(fewest_spare, spare_share * active);
  const auto present = values_.array().isFinite();
  if (static_cast<double>(present.count()) <= room) return;
  Index slot = 0;
  const double oldest = present.select(last_active_, infinity).minCoeff(&slot);
  if (oldest < static_cast<double>(iteration - 1)) values_[slot] = std::nan("");
}

Vector WorkingSet::values_at(const Vector& x, const Vector& centre) const {
  constexpr Index sparse_share = 16;  // A scattered entry costs as much as so many in a row.
  const Vector d = x - centre;
  std::vector<Index> moved;
  if (sparse_share * (d.array() != 0).count() < d.size()) {
    for (Index j = 0; j < d.size(); ++j) {
      if (d[j] != 0) moved.push_back(j);
    }
  }
  const Vector short_d = d(moved);
  Vector values = values_;
  for (Index slot = 0; slot < cuts_.size(); ++slot) {
    if (std::isnan(values[slot])) continue;
    const auto g = cuts_.slopes().col(slot);
    values[slot] += moved.empty() ? dot(g, d) : short_d.dot(g(moved));
  }
  return values;
}

void WorkingSet::move(Vector values, const Vector& centre, double change, double precision) {
  values_ = std::move(values);
  drift_ += epsilon * change;
  if (drift_ <= precision) return;
  for (Index slot = 0; slot < cuts_.size(); ++slot) {
    if (!std::isnan(values_[slot])) values_[slot] = cuts_.value_at(slot, centre);
  }
  drift_ = 0;
}

Vector WorkingSet::errors(double f, double to_a_fence) const {
  return Vector::NullaryExpr(cuts_.size(), [&](Index slot) {
    if (std::isnan(values_[slot])) return infinity;
    if (cuts_.is_fence(slot)) return to_a_fence * std::max(-values_[slot], 0.0);
    return std::max(f - values_[slot], 0.0) + cuts_.rounding(slot);
  });
}

Index WorkingSet::stalest(const Aggregate& aggregate) const {
  Vector ages = last_active_;
  for (const Index active : aggregate.slots) ages[active] = infinity;
  Index slot = 0;
  ages.minCoeff(&slot);
  return slot;
}

void WorkingSet::transfer(Fields& fields) {
  values_.conservativeResize(cuts_.capacity());
  last_active_.conservativeResize(cuts_.capacity());
  fields(values_, last_active_, drift_);
}

}  // namespace ravine
