#include "stiefel/stiefel.hpp"

#include <algorithm>
#include <cmath>

namespace ravine {

double Stiefel::project(const Vector& x, Vector& v) const {
  const Matrix overlap = transpose_times(matrix(x), matrix(v));
  const Matrix normal = 0.5 * (overlap + overlap.transpose());
  v -= times(matrix(x), normal).reshaped();
  return normal.stableNorm();
}

void Stiefel::aim(const Vector& /*x*/, const Vector& y) {
  gram_ = decompose(transpose_times(matrix(y), matrix(y)));
}

void Stiefel::move(const Vector& x, const Vector& y, double step, Vector& point,
                   Vector& velocity) const {
  const auto function_of_gram = [&](const Eigen::ArrayXd& values) {
    return times(gram_.vectors * values.matrix().asDiagonal(), gram_.vectors.transpose());
  };
  const Eigen::ArrayXd shrink = (1 + step * step * gram_.values.array()).rsqrt();
  const Eigen::ArrayXd cube = shrink.cube();
  const Matrix moved = times(matrix(x) + step * matrix(y), function_of_gram(shrink));
  // One step of the Newton–Schulz iteration keeps rounding from adding up.
  const Matrix mend = 1.5 * Matrix::Identity(k_, k_) - 0.5 * transpose_times(moved, moved);
  point = times(moved, mend).reshaped();
  velocity = (times(matrix(y), function_of_gram(cube)) -
              times(matrix(x), function_of_gram(step * gram_.values.array() * cube)))
                 .reshaped();
}

double Stiefel::least_part(const Vector& gradient, double /*length*/) const {
  return std::sqrt(
      std::max(decompose(transpose_times(matrix(gradient), matrix(gradient))).values[0], 0.0));
}

double Stiefel::longest_step() const { return 2 * std::sqrt(static_cast<double>(k_)); }

Matrix orthonormalize(Matrix fresh, MatrixIn basis, const std::function<void()>& poll) {
  for (auto column : fresh.colwise()) normalize(column.size(), column.data());
  // The second pass removes what cancellation left in the first.
  for (const double least : {1e-10, 0.5}) {
    if (basis.cols() > 0) {
      const Matrix overlap = transpose_times(basis, fresh);
      poll();
      fresh -= times(basis, overlap);
    }
    Index kept = 0;
    for (Index j = 0; j < fresh.cols(); ++j) {
      poll();
      Vector column = fresh.col(j);
      column -= times(fresh.leftCols(kept), transpose_times(fresh.leftCols(kept), column));
      if (normalize(column) > least) fresh.col(kept++) = column;
    }
    fresh.conservativeResize(Eigen::NoChange, kept);
  }
  return fresh;
}

Matrix random_frame(Index n, Index k, Random& random) {
  Matrix frame;
  while (frame.cols() < k) {
    frame.resize(n, k);
    for (auto column : frame.colwise()) column = random.direction(n);
    frame = orthonormalize(std::move(frame), Matrix(n, 0));
  }
  return frame;
}

}  // namespace ravine
