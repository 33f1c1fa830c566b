#pragma once

#include "linalg/operators/operator.hpp"
#include "linalg/operators/sparse_rows.hpp"

namespace ravine::interior {

/// A matrix whose values change between factorisations.
class Assembly final : public Operator {
 public:
  explicit Assembly(Index n) : Operator(Kind::sparse, n), matrix(n, n) {}

  void multiply(double scale, const Batch& batch, Team& /*team*/) const override {
    for (Index v = 0; v < batch.count; ++v) {
      Eigen::Map<Vector>(batch.y[v], size()) =
          scale * (matrix * Eigen::Map<const Vector>(batch.x[v], size()));
    }
  }
  [[nodiscard]] double entries() const override { return static_cast<double>(matrix.nonZeros()); }
  void add_to(Matrix& sum, double weight) const override { sum += weight * matrix; }
  [[nodiscard]] SparseView sparse() const override { return SparseView::of(matrix); }

  SparseRows matrix;
};

}  // namespace ravine::interior
