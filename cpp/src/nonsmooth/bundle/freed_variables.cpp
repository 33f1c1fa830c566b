#include "nonsmooth/bundle/freed_variables.hpp"

#include <algorithm>

namespace ravine {

void FreedVariables::clear() {
  list_.clear();
  freed_.assign(n_, false);
  whole_ = false;
  slopes_.clear();
  lowest_ = highest_ = Vector::Zero(n_);
}

void FreedVariables::note(Index variable) {
  list_.push_back(variable);
  freed_[variable] = true;
  whole_ = size() == n_ && std::ranges::is_sorted(list_);
}

void FreedVariables::add(const Cuts& cuts, Index variable) {
  note(variable);
  for (Index slot = 0; slot < std::ssize(slopes_); ++slot) {
    if (auto& slope = slopes_[slot]) slope->push_back(cuts.slopes()(variable, slot));
  }
}

void FreedVariables::assign(const std::vector<Index>& variables) {
  clear();
  for (const Index variable : variables) {
    if (freed_[variable]) refuse_damaged_state();
    note(variable);
  }
}

std::vector<Index> FreedVariables::wanted(const Cuts& cuts, const Aggregate& aggregate,
                                          const Box& steps) {
  std::vector<Index> found;
  if (size() == n_) return found;
  for (const Index slot : aggregate.slots) slope(cuts, slot);
  const auto weights = as_vector(aggregate.weights);
  for (Index j = 0; j < n_; ++j) {
    const bool up = steps.upper[j] > 0;
    const bool down = steps.lower[j] < 0;
    const bool may_move = (up && (down || lowest_[j] < 0)) || (down && highest_[j] > 0);
    if (!may_move || freed_[j]) continue;
    if (up == down || (up ? -1 : 1) * weights.dot(cuts.slopes()(j, aggregate.slots)) > 0)
      found.push_back(j);
  }
  return found;
}

Eigen::Map<const Vector> FreedVariables::slope(const Cuts& cuts, Index slot) {
  const auto all = cuts.slopes().col(slot);
  if (whole_) return {all.data(), n_};
  if (slot >= std::ssize(slopes_)) slopes_.resize(slot + 1);
  auto& slope = slopes_[slot];
  if (!slope) {
    const auto entries = all(list_);
    slope.emplace(entries.begin(), entries.end());
    lowest_ = lowest_.cwiseMin(all);
    highest_ = highest_.cwiseMax(all);
  }
  return as_vector(*slope);
}

void FreedVariables::forget(Index slot) {
  if (slot < std::ssize(slopes_)) slopes_[slot].reset();
}

}  // namespace ravine
