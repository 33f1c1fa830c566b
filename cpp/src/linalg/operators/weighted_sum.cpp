#include "linalg/operators/weighted_sum.hpp"

namespace ravine {

Vector multiply_sum(const Operators& matrices, const Vector& weights, const Vector& shift,
                    const Vector& x, Team& team) {
  Vector sum = shift.cwiseProduct(x);
  Vector product(x.size());
  for (Index k = 0; k < weights.size(); ++k) {
    if (weights[k] == 0) continue;
    matrices[k]->multiply(weights[k], {1, {x.data()}, {product.data()}}, team);
    sum += product;
  }
  return sum;
}

Matrix to_dense(const Operator& matrix) {
  return to_dense({&matrix}, Vector::Ones(1), Vector::Zero(matrix.size()));
}

Matrix to_dense(const Operators& matrices, const Vector& weights, const Vector& shift) {
  Matrix sum = shift.asDiagonal();
  for (Index k = 0; k < weights.size(); ++k) {
    if (weights[k] != 0) matrices[k]->add_to(sum, weights[k]);
  }
  return sum.selfadjointView<Eigen::Lower>();
}

}  // namespace ravine
