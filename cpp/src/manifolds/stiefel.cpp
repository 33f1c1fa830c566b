#include "manifolds/stiefel.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/bands.hpp"

namespace ravine {

double Stiefel::project(const Vector& x, Vector& v) const {
  const Matrix overlap = transpose_times(matrix(x), matrix(v), poll_);
  const Matrix normal = 0.5 * (overlap + overlap.transpose());
  subtract_product(writable(v), matrix(x), normal, poll_);
  return normal.stableNorm();
}

void Stiefel::aim(const Vector& /*x*/, const Vector& y) {
  gram_ = decompose(transpose_times(matrix(y), matrix(y), poll_));
}

void Stiefel::retract(const Vector& x, const Vector& y, double step, Vector& point,
                      Vector& velocity) const {
  const auto function_of_gram = [&](const Eigen::ArrayXd& values) {
    return times(gram_.vectors * values.matrix().asDiagonal(), gram_.vectors.transpose());
  };
  const Eigen::ArrayXd shrink = (1 + step * step * gram_.values.array()).rsqrt();
  const Eigen::ArrayXd cube = shrink.cube();
  const Matrix of_sum = function_of_gram(shrink);
  const Matrix of_y = function_of_gram(cube);
  const Matrix of_x = function_of_gram(step * gram_.values.array() * cube);
  const auto from = matrix(x);
  const auto along = matrix(y);
  make_room(point, x.size());
  make_room(velocity, x.size());
  auto moved = writable(point);
  auto turned = writable(velocity);
  // One step of the Newton–Schulz iteration keeps rounding from adding up.
  Matrix mend = 1.5 * Matrix::Identity(k_, k_);
  by_bands(from.rows(), k_, poll_, [&](auto band) {
    band(moved) = times(band(from) + step * band(along), of_sum);
    band(turned) = times(band(along), of_y) - times(band(from), of_x);
    mend -= 0.5 * transpose_times(band(moved), band(moved));
  });
  by_bands(from.rows(), k_, poll_, [&](auto band) { band(moved) = times(band(moved), mend); });
}

void Stiefel::correct_hessian(const Vector& x, const Vector& gradient, const Vector& v,
                              Vector& hv) const {
  const Matrix overlap = transpose_times(matrix(x), matrix(gradient), poll_);
  subtract_product(writable(hv), matrix(v), 0.5 * (overlap + overlap.transpose()), poll_);
  project(x, hv);
}

double Stiefel::least_part(const Vector& gradient, double /*length*/) const {
  return std::sqrt(std::max(
      decompose(transpose_times(matrix(gradient), matrix(gradient), poll_)).values[0], 0.0));
}

double Stiefel::longest_step() const { return 2 * std::sqrt(static_cast<double>(k_)); }

Poll poll_after_start(Monitor& monitor, Index size) {
  return [&monitor, huge = size > huge_start] {
    if (huge || std::isfinite(monitor.best_value())) monitor.poll();
  };
}

}  // namespace ravine
