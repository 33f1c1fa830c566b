#pragma once

#include <memory>

#include "base/lazy.hpp"
#include "linalg/dense/lapack.hpp"
#include "linalg/operators/general_matrix.hpp"
#include "linalg/operators/probe.hpp"

namespace ravine {

/// The m × n matrix of a least-squares fit, which need not be stored.
class DesignMatrix {
 public:
  using Apply = std::function<Vector(VectorIn)>;

  DesignMatrix(Index m, Index n, Apply product, Apply transposed_product, double cost)
      : rows(m),
        columns(n),
        times(std::move(product)),
        transpose_times(std::move(transposed_product)),
        entries(cost) {}
  DesignMatrix(std::string_view name, const MatrixView& view, bool check);

  const std::shared_ptr<const GeneralMatrix> stored;  ///< Null if it is not.
  const Index rows;
  const Index columns;
  const Apply times;
  const Apply transpose_times;
  const double entries;  ///< The numbers that a product reads, or an estimate.

  /// Refuses a matrix that has changed since the first call. It takes a product, which has that
  /// relative rounding if it is the user's.
  void require_unchanged(double product_rounding = 0) const;

  /// What a solve leaves for later ones.
  Lazy<SingularTriplets> triplets;

 private:
  Probe probe_;
};

}  // namespace ravine
