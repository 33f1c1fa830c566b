#pragma once

// Eigen's decompositions. They take long to compile, and so have a file of their own.

#include "linalg/dense/lapack.hpp"

namespace ravine {

Spectrum decompose_by_eigen(const Matrix& a);
SingularTriplets triplets_by_eigen(const Matrix& a);

}  // namespace ravine
