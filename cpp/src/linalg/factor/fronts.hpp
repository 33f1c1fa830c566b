#pragma once

// The symbolic part of a multifrontal factorisation: which dense matrices it works on, in order.

#include <vector>

#include "linalg/factor/minimum_degree.hpp"

namespace ravine {

struct FrontalPlan {
  /// Vertex order[i] is eliminated i-th, and place is the inverse. All else counts by place.
  std::vector<int> order;
  std::vector<int> place;
  /// Children stand before their parent, and each subtree stands together.
  std::vector<Front> fronts;
  std::vector<int> rows;
  /// For each front, its number of children, and whether its depth in the tree is odd.
  std::vector<int> children;
  std::vector<bool> odd;

  Index entries = 0;        ///< Of the factor, as stored.
  Index stack_entries = 0;  ///< The most that the updates from fronts of one parity take at once.
  double operations = 0;
};

FrontalPlan plan_fronts(const Graph& graph, EliminationTree tree, const Poll& poll);

/// The fronts from `first` to `root`, which need no others.
struct Subtree {
  int first;
  int root;
  double work;          ///< In operations.
  Index end_of_update;  ///< If the roots' updates are stored one after another.
};

/// Subtrees, in order, that are small enough to share evenly among that many threads. There are
/// none if their updates would take too much memory.
std::vector<Subtree> independent_subtrees(const FrontalPlan& plan, int threads);

}  // namespace ravine
