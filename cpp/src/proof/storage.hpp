#pragma once

// A semidefinite matrix that was stored in single precision, or in decimals, is seldom quite so.

#include <optional>
#include <string>

#include "linalg/operators/operator.hpp"

namespace ravine::proof {

/// The rounding that a matrix's entries show.
struct Storage {
  std::string name;
  /// Additions to the diagonal that make up for half a stored unit in each entry: if those errors
  /// are random, and in any case.
  Vector likely;
  Vector certain;
};

/// Nothing if the entries use all their digits, or too few to tell a matrix from its neighbours.
std::optional<Storage> storage_of(const Operator& a);

}  // namespace ravine::proof
