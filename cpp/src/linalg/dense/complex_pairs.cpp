#include "linalg/dense/complex_pairs.hpp"

#include <Eigen/Eigenvalues>
#include <utility>

#include "linalg/dense/orthonormal.hpp"

namespace ravine {

Matrix times_i(Matrix x) {
  double* numbers = x.data();
  for (Index i = 0; i < x.size(); i += 2)
    numbers[i + 1] = std::exchange(numbers[i], -numbers[i + 1]);
  return x;
}

Matrix paired(MatrixIn x, const TimesI& turn) {
  Matrix pairs(2 * x.rows(), x.cols());
  pairs << x, turn(x);
  pairs.resize(x.rows(), 2 * x.cols());
  return pairs;
}

Spectrum decompose_paired(MatrixIn a) {
  const Index m = a.rows() / 2;
  const auto hermitian = Eigen::MatrixXcd::NullaryExpr(
      m, m, [&](Index i, Index j) { return std::complex(a(2 * i, 2 * j), a(2 * i + 1, 2 * j)); });
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(hermitian);
  const Eigen::Map<const Matrix> vectors(
      reinterpret_cast<const double*>(solver.eigenvectors().data()), 2 * m, m);
  return {solver.eigenvalues().transpose().replicate(2, 1).reshaped(), paired(vectors, times_i)};
}

Matrix orthonormal_columns(MatrixIn x, const TimesI& turn, const Poll& poll) {
  const Matrix none(x.rows(), 0);
  return turn ? unpaired(orthonormalize(paired(x, turn), none, poll))
              : orthonormalize(x, none, poll);
}

Matrix completed_frame(Matrix x, Index k, const TimesI& turn, Random& random, const Poll& poll) {
  const Matrix none(x.rows(), 0);
  if (!turn) return orthonormal_completion(std::move(x), k, none, random, poll);
  do {
    x = orthonormal_columns(orthonormal_completion(std::move(x), k, none, random, poll), turn,
                            poll);
  } while (x.cols() < k);
  return x;
}

}  // namespace ravine
