#pragma once

#include <optional>

#include "minimax/search.hpp"

namespace ravine {

/// Weights for which A(λ) is positive definite, if any are found. They give the search a bound.
std::optional<Vector> find_definite_weights(Search& search);

}  // namespace ravine
