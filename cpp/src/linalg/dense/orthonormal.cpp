#include "linalg/dense/orthonormal.hpp"

#include <utility>

#include "linalg/dense/bands.hpp"

namespace ravine {
namespace {

/// Drops the columns of which no more than `least` is left.
void gram_schmidt(Matrix& x, double least, const Poll& poll) {
  Index kept = 0;
  for (Index j = 0; j < x.cols(); ++j) {
    poll();
    Vector column = x.col(j);
    column -= times(x.leftCols(kept), transpose_times(x.leftCols(kept), column));
    if (normalize(column) > least) x.col(kept++) = column;
  }
  x.conservativeResize(Eigen::NoChange, kept);
}

}  // namespace

std::optional<Matrix> cholesky_qr(Eigen::Ref<Matrix> x, const Poll& poll) {
  // One pass leaves an error of ε·condition². A second mends that, if it is far below 1.
  constexpr double one_pass = 8;
  constexpr double two_passes = 1e5;
  const Matrix identity = Matrix::Identity(x.cols(), x.cols());
  Matrix whole = identity;
  for (int pass = 0; pass < 2 && x.cols() > 0; ++pass) {
    Matrix r = transpose_times(x, x, poll);
    const Vector lengths = r.diagonal().cwiseSqrt();
    if (!(lengths.minCoeff() > 1e-140) || !cholesky(r, poll)) return std::nullopt;
    r.triangularView<Eigen::StrictlyLower>().setZero();
    const Matrix inverse = divide(r, identity);
    const double condition = (lengths.asDiagonal() * inverse).colwise().norm().maxCoeff();
    if (!(condition < two_passes)) return std::nullopt;
    transform(x.leftCols(x.cols()), inverse, poll);
    whole = times(r, whole);
    if (condition < one_pass) break;
  }
  return whole;
}

Matrix orthonormalize(Matrix fresh, MatrixIn basis, const Poll& poll) {
  for (auto column : fresh.colwise()) normalize(column.size(), column.data());
  // The second pass removes what cancellation left in the first.
  for (const double least : {1e-10, 0.5}) {
    if (fresh.cols() == 0) break;
    if (basis.cols() > 0) subtract_product(fresh, basis, transpose_times(basis, fresh, poll), poll);
    const bool all_stay = fresh.colwise().norm().minCoeff() > least;
    const auto r = all_stay && fresh.cols() > 1 ? cholesky_qr(fresh, poll) : std::nullopt;
    if (!r) gram_schmidt(fresh, least, poll);
    if (r && (basis.cols() == 0 || r->diagonal().minCoeff() > 0.7)) break;
  }
  return fresh;
}

Matrix orthonormal_completion(Matrix fresh, Index count, MatrixIn basis, Random& random,
                              const Poll& poll) {
  while (true) {
    const Index given = fresh.cols();
    fresh.conservativeResize(Eigen::NoChange, count);
    for (Index j = given; j < count; ++j) {
      poll();
      fresh.col(j) = random.direction(fresh.rows());
    }
    fresh = orthonormalize(std::move(fresh), basis, poll);
    if (fresh.cols() == count) return fresh;
  }
}

}  // namespace ravine
