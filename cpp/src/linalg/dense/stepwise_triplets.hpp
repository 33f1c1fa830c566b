#pragma once

#include <optional>

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// What `singular_triplets` gives for an A that is not wide, in steps between which it polls. It
/// uses A up, unless LAPACK lacks a routine, and then it returns nothing.
std::optional<SingularTriplets> stepwise_triplets(Matrix& a, const Poll& poll);

}  // namespace ravine
