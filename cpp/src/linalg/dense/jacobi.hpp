#pragma once

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// singular_triplets without LAPACK, by M. Hestenes's rotations of pairs of columns. The left
/// vector of a value that is zero may be zero too.
SingularTriplets jacobi_triplets(Matrix a, const Poll& poll);

}  // namespace ravine
