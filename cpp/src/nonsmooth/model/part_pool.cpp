#include "nonsmooth/model/part_pool.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "objectives/parts.hpp"

namespace ravine {
namespace {

/// The pool holds about so many entries at most, which are read at every step.
constexpr Index most_entries = 4'000'000;
constexpr Index fewest_cuts = 3;
constexpr Index most_cuts = 300;

std::vector<Items::Entries> split(const Item& item, Index count) {
  std::vector<Items::Entries> shares(count);
  if (item.empty()) return shares;
  const std::int64_t share = Items::size_of(item.shape) / count;
  for (const Items::Entry entry : Items::entries_of(item))
    shares[entry.index / share].push_back(entry);
  return shares;
}

}  // namespace

double PartPool::Cut::value_at(const Vector& x) const {
  double value = at_origin;
  for (const auto [j, entry] : slope) value += entry * x[j];
  return value;
}

PartPool::Cut* PartPool::highest(Part& part, const Vector& x, double& value) const {
  Cut* found = nullptr;
  value = -infinity;
  for (Cut& cut : part) {
    const double height = cut.value_at(x) - cut.rounding;
    if (found != nullptr && !(height > value)) continue;
    found = &cut;
    value = height;
  }
  if (found != nullptr) found->last_used = clock_;
  return found;
}

double PartPool::add(const Vector& x, const Parts& parts, double sign, const Item& item) {
  const Index count = std::ssize(parts.values);
  parts_.resize(count);
  ++clock_;
  std::vector<Items::Entries> items = split(item, count);
  std::vector<Cut> cuts(count);
  Index entries = 0;
  for (Index k = 0; k < count; ++k) {
    Cut& cut = cuts[k] = {sign * parts.values[k], 0, {}, std::move(items[k]), clock_};
    double terms = std::abs(cut.at_origin);
    for_slopes(parts, k, x.size(), [&](Index j, double entry) {
      if (entry == 0) return;
      cut.slope.push_back({j, sign * entry});
      cut.at_origin -= sign * entry * x[j];
      terms += std::abs(entry * x[j]);
    });
    cut.rounding = 2 * precision_ * terms;
    entries += 1 + std::ssize(cut.slope) + std::ssize(cut.item);
  }

  const Index room = std::clamp(most_entries / entries, fewest_cuts, most_cuts);
  double before = 0;
  for (Index k = 0; k < count; ++k) {
    Part& part = parts_[k];
    double model = 0;
    highest(part, x, model);
    before += model;
    if (sign * parts.values[k] - 4 * cuts[k].rounding <= model) continue;
    if (std::ssize(part) < room) {
      part.push_back(std::move(cuts[k]));
    } else {
      *std::ranges::min_element(part, {}, &Cut::last_used) = std::move(cuts[k]);
    }
  }
  return before;
}

Items::Entries PartPool::evaluate(Point& point) {
  ++clock_;
  Items::Entries item;
  long double sum = 0;
  point.g.setZero();
  for (Part& part : parts_) {
    double value = 0;
    const Cut& cut = *highest(part, point.x, value);
    double terms = std::abs(cut.at_origin);
    for (const auto [j, entry] : cut.slope) {
      point.g[j] += entry;
      terms += std::abs(entry * point.x[j]);
    }
    sum += value - epsilon * terms;
    item.insert(item.end(), cut.item.begin(), cut.item.end());
  }
  point.f = static_cast<double>(sum);
  return item;
}

void PartPool::checkpoint(Archive& archive, Index n, std::int64_t item_size) {
  if (archive.reading() ? !archive.has("parts.cuts") : empty()) return;
  archive.record("parts.cuts", [&](Fields& fields) {
    fields(clock_);
    Items::transfer_size(fields, parts_);
    for (Part& part : parts_) {
      Items::transfer_size(fields, part);
      if (part.empty()) refuse_damaged_state();
      for (Cut& cut : part) {
        fields(cut.at_origin, cut.rounding, cut.last_used);
        Items::transfer(fields, cut.slope, n);
        Items::transfer(fields, cut.item, item_size);
      }
    }
  });
}

}  // namespace ravine
