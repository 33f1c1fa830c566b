#pragma once

// The singular value decomposition of a fit's matrix, which stays with it for later solves.

#include "linalg/operators/design_matrix.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// A's entries, from counted products if need be.
Matrix dense_copy(const DesignMatrix& a, Monitor& monitor);

/// Whether the decomposition, which nothing cuts short, would end within the time limit.
bool has_time_for_triplets(const DesignMatrix& a, const Monitor& monitor);

const SingularTriplets& kept_triplets(const DesignMatrix& a, Monitor& monitor);

}  // namespace ravine
