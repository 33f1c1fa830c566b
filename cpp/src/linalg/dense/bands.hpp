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

/// AᵀB.
inline Matrix transpose_times(MatrixIn a, MatrixIn b, const Poll& poll) {
  Matrix sum = Matrix::Zero(a.cols(), b.cols());
  by_bands(a.rows(), a.cols(), poll, [&](auto band) { sum += transpose_times(band(a), band(b)); });
  return sum;
}

/// C ← C − AB.
inline void subtract_product(Eigen::Ref<Matrix> c, MatrixIn a, MatrixIn b, const Poll& poll) {
  by_bands(a.rows(), a.cols(), poll, [&](auto band) { band(c) -= times(band(a), b); });
}

}  // namespace ravine
