#pragma once

// Work on tall matrices by bands of rows, which needs no tall temporaries and can be interrupted.

#include <algorithm>

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// Calls body(band) for each band of a matrix of that shape, and polls between the calls.
/// band(matrix) gives those rows of any matrix that is as tall.
template <class Body>
void by_bands(Index rows, Index columns, const Poll& poll, const Body& body) {
  const Index height = std::max<Index>(1024, (1U << 18U) / std::max<Index>(1, columns));
  for (Index first = 0; first < rows; first += height) {
    if (first > 0) poll();
    const Index count = std::min(height, rows - first);
    body([=](auto& matrix) { return matrix.middleRows(first, count); });
  }
}

/// AB and AᵀB.
Matrix times(MatrixIn a, MatrixIn b, const Poll& poll);
Matrix transpose_times(MatrixIn a, MatrixIn b, const Poll& poll);

/// C ← C − AB.
void subtract_product(Eigen::Ref<Matrix> c, MatrixIn a, MatrixIn b, const Poll& poll);

/// Overwrites the first columns of A with AB.
void transform(Eigen::Ref<Matrix> a, MatrixIn b, const Poll& poll);

}  // namespace ravine
