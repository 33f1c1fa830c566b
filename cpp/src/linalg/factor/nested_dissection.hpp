#pragma once

// A. George's nested dissection, as G. Karypis and V. Kumar's METIS finds it.

#include <optional>

#include "linalg/factor/minimum_degree.hpp"

namespace ravine {

/// About how long nested_dissection() takes, which nothing cuts short. Infinite without METIS.
double seconds_to_dissect(const Graph& graph);

/// Nothing if METIS is missing or fails.
std::optional<EliminationTree> nested_dissection(const Graph& graph, const Poll& poll);

/// The supernodes that this order of the vertices gives.
EliminationTree tree_of_order(const Graph& graph, const std::vector<int>& order, const Poll& poll);

}  // namespace ravine
