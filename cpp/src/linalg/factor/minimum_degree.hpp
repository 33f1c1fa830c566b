#pragma once

#include <optional>
#include <vector>

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// The neighbours of vertex i are neighbours[starts[i] .. starts[i + 1]), without i or repeats.
struct Graph {
  std::vector<Index> starts{0};
  std::vector<int> neighbours;

  [[nodiscard]] int size() const { return static_cast<int>(starts.size()) - 1; }
};

/// Vertices that are eliminated together, and whose columns of the factor share one pattern.
struct Supernode {
  int first;  ///< Its vertices are first, next[first], and so on up to `last`.
  int last;
  int pivots;  ///< Their number.
  int below;   ///< The number of later vertices in the pattern.
  int parent;  ///< A later supernode whose pattern holds all of those, or −1.
};

struct EliminationTree {
  std::vector<Supernode> supernodes;
  std::vector<int> next;
};

/// The multiplications and additions that it takes to eliminate a supernode.
double elimination_operations(double pivots, double below);

/// An order of elimination with little fill. Nothing, as soon as it is clear that the factorisation
/// would take more than that many operations.
std::optional<EliminationTree> minimum_degree(const Graph& graph, double operations,
                                              const Poll& poll);

}  // namespace ravine
