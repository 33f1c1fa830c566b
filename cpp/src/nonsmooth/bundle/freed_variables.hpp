#pragma once

#include <vector>

#include "nonsmooth/model/cuts.hpp"

namespace ravine {

/// The variables that have ever left their bounds, in the order in which they did, and the cuts'
/// slopes in them. Most multipliers of a large dual never do.
class FreedVariables {
 public:
  explicit FreedVariables(Index n) : n_(n) { clear(); }

  [[nodiscard]] Index size() const { return std::ssize(list_); }
  [[nodiscard]] const std::vector<Index>& list() const { return list_; }
  /// Whether they are all the variables, in their own order.
  [[nodiscard]] bool whole() const { return whole_; }

  void clear();
  void add(const Cuts& cuts, Index variable);
  /// For no cuts.
  void assign(const std::vector<Index>& variables);

  /// The others that have room on both sides, or that the aggregate's slope leads off their bound.
  /// `steps` holds the bounds on a step.
  std::vector<Index> wanted(const Cuts& cuts, const Aggregate& aggregate, const Box& steps);

  Eigen::Map<const Vector> slope(const Cuts& cuts, Index slot);
  /// The cut in that slot is about to be replaced.
  void forget(Index slot);

 private:
  void note(Index variable);

  Index n_;
  std::vector<Index> list_;
  std::vector<bool> freed_;
  bool whole_ = false;
  std::vector<std::optional<std::vector<double>>> slopes_;
  // The range of each entry over the slopes that have been read.
  Vector lowest_;
  Vector highest_;
};

}  // namespace ravine
