#pragma once

#include <optional>

#include "linalg/dense/lapack.hpp"
#include "linalg/random.hpp"

namespace ravine {

/// Makes the columns of `fresh` orthonormal to each other and to those of `basis`, in order, and
/// drops any that depend on the others. `poll` is called between the passes over them.
Matrix orthonormalize(Matrix fresh, MatrixIn basis, const Poll& poll);

/// The same, and then adds random columns until there are `count`. There must be room for them.
Matrix orthonormal_completion(Matrix fresh, Index count, MatrixIn basis, Random& random,
                              const Poll& poll);

/// A random n × k matrix with orthonormal columns.
inline Matrix random_frame(Index n, Index k, Random& random, const Poll& poll) {
  return orthonormal_completion(Matrix(n, 0), k, Matrix(n, 0), random, poll);
}

/// Turns X into the Q of X = QR, and returns R, by Cholesky factorisations of XᵀX. If the columns
/// are too near to dependence for that, it leaves X and returns nothing.
std::optional<Matrix> cholesky_qr(Eigen::Ref<Matrix> x, const Poll& poll);

}  // namespace ravine
