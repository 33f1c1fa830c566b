#include "linalg/factor/coordinates.hpp"

#include <cmath>
#include <utility>

#include "linalg/dense/orthonormal.hpp"

namespace ravine {

Coordinates::Coordinates(const Operator* metric, MatrixIn c, Team& team, const Poll& poll)
    : metric_(metric), team_(team), mirrors_(c), normals_(c.rows(), 0) {
  const LinearMap identity = [](Matrix x) { return x; };
  root_ = metric != nullptr ? inverse_root(*metric, team, poll) : InverseRoot{identity, identity};
  if (c.cols() == 0) return;
  for (auto column : mirrors_.colwise()) column *= normalizer(column.cwiseAbs().maxCoeff());
  mirrors_ = orthonormalize(root_.apply_transposed(weighted(mirrors_)), normals_, poll);
  normals_ = weighted(root_.apply(mirrors_));
  // Householder's reflections take these columns to the first columns of I.
  for (Index j = 0; j < mirrors_.cols(); ++j) {
    poll();
    Matrix column = mirrors_.col(j);
    for (Index earlier = 0; earlier < j; ++earlier) reflect(earlier, column);
    column.topRows(j).setZero();
    column(j, 0) += std::copysign(1.0, column(j, 0));
    mirrors_.col(j) = column / norm(column.col(0));
  }
}

void Coordinates::reflect(Index j, Matrix& x) const {
  for (auto column : x.colwise()) column -= 2 * dot(mirrors_.col(j), column) * mirrors_.col(j);
}

Matrix Coordinates::weighted(Matrix x) const {
  if (metric_ == nullptr || x.cols() == 0) return x;
  return metric_->times(1, x, team_);
}

Matrix Coordinates::to_points(MatrixIn z) const {
  Matrix x(normals_.rows(), z.cols());
  x.topRows(mirrors_.cols()).setZero();
  x.bottomRows(size()) = z;
  for (Index j = mirrors_.cols() - 1; j >= 0; --j) reflect(j, x);
  return root_.apply(std::move(x));
}

Matrix Coordinates::from_gradients(Matrix g) const {
  g = root_.apply_transposed(std::move(g));
  if (mirrors_.cols() == 0) return g;
  for (Index j = 0; j < mirrors_.cols(); ++j) reflect(j, g);
  // Of a gradient that lies along the normals, the reflections leave only their rounding.
  for (auto column : g.colwise()) {
    const double noise = 4 * rounding(g.rows()) * norm(column.head(mirrors_.cols()));
    if (std::isfinite(noise) && norm(column.tail(size())) <= noise) column.setZero();
  }
  return g.bottomRows(size());
}

std::shared_ptr<const Operator> Coordinates::hessian(const Operator& a) const {
  constexpr double entries_per_row = 20;  // For S and Sᵀ. The factors of a mesh take more.
  const double of_metric = metric_ != nullptr ? 4 * metric_->entries() : 0;
  return make_composed_operator(
      size(), [this, &a](MatrixIn z) { return from_gradients(a.times(1, to_points(z), team_)); },
      a.entries() + of_metric + entries_per_row * static_cast<double>(size()), {&a, this});
}

std::shared_ptr<const Operator> Coordinates::inverse_hessian(const Operator& p) const {
  return make_composed_operator(
      size(), [this, &p](MatrixIn z) { return from_points(p.times(1, to_gradients(z), team_)); },
      p.entries());
}

}  // namespace ravine
