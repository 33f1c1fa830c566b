#pragma once

// Complex linear algebra in real numbers. A complex vector is its entries' real and imaginary
// parts, and a complex subspace is a real one that holds ix beside each x. So the real routines do
// the work of the complex ones, on columns that come in pairs: x₁, ix₁, x₂, ix₂ and so on.

#include "linalg/dense/lapack.hpp"
#include "linalg/random.hpp"

namespace ravine {

/// Multiplies columns by i, in the coordinates at hand. It is empty for a real problem.
using TimesI = std::function<Matrix(Matrix)>;

/// In the user's coordinates, where each entry's two parts are neighbours.
Matrix times_i(Matrix x);

/// The pairs of X's columns, and the way back.
Matrix paired(MatrixIn x, const TimesI& turn);
inline Matrix unpaired(MatrixIn pairs) {
  return Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(
      pairs.data(), pairs.rows(), pairs.cols() / 2, Eigen::OuterStride<>(2 * pairs.outerStride()));
}

/// Of PᵀAP, for pairs P and a Hermitian A. The eigenvectors come in pairs, even in a cluster.
Spectrum decompose_paired(MatrixIn a);

/// As `orthonormalize`, and over the complex numbers if `turn` is given.
Matrix orthonormal_columns(MatrixIn x, const TimesI& turn, const Poll& poll);

/// The same, and then adds random columns until there are k.
Matrix completed_frame(Matrix x, Index k, const TimesI& turn, Random& random, const Poll& poll);

}  // namespace ravine
