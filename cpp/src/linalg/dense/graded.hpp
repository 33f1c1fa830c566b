#pragma once

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// Singular triplets with the values that are rounding set to zero.
struct ResolvedTriplets {
  SingularTriplets triplets;
  double least = 0;  ///< No singular value of the matrix as it was given is below this.
};

/// For a finite matrix whose columns differ widely in length. Each column keeps its own digits, so
/// the small singular values do too. There is a value for each column.
ResolvedTriplets graded_triplets(Matrix a, const Poll& poll);

}  // namespace ravine
