#include "linalg/operators/block_products.hpp"

#include <algorithm>

#include "kernels/layout.hpp"
#include "linalg/dense/bands.hpp"

namespace ravine {
namespace {

using Stored = Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>;
using Entries = Eigen::Matrix<double, shared_columns, 1>;
using Interleaved = Eigen::Matrix<double, shared_columns, Eigen::Dynamic>;

/// A, or its transpose if it is stored by rows.
Stored as_stored(const DenseView& a) {
  const Columns<const double> stored = stored_columns("A", a);
  return {stored.data, stored.rows, stored.count, Eigen::OuterStride<>(stored.step)};
}

/// Returns BX, or with `back` BᵀBX, for which each row is read once.
template <bool back>
Matrix sparse_times(const SparseView& a, double factor, MatrixIn x, const Poll& poll) {
  const int* starts = std::get<0>(a.starts).data();
  const int* columns = std::get<0>(a.indices).data();
  const double* values = a.values.data();
  Matrix image(back ? a.columns : a.rows, x.cols());
  for (Index first = 0; first < x.cols(); first += shared_columns) {
    if (first > 0) poll();
    const Index count = std::min(shared_columns, x.cols() - first);
    Interleaved from = Interleaved::Zero(shared_columns, a.columns);
    Interleaved to = Interleaved::Zero(shared_columns, image.rows());
    from.topRows(count) = x.middleCols(first, count).transpose();
    for (Index i = 0; i < a.rows; ++i) {
      const int end = starts[i + 1];
      Entries sum = Entries::Zero();
      for (int k = starts[i]; k < end; ++k) sum += values[k] * from.col(columns[k]);
      sum *= factor;
      if constexpr (back) {
        for (int k = starts[i]; k < end; ++k) to.col(columns[k]) += values[k] * sum;
      } else {
        to.col(i) = sum;
      }
    }
    image.middleCols(first, count) = (back ? factor : 1) * to.topRows(count).transpose();
  }
  return image;
}

}  // namespace

Matrix block_times(const DesignMatrix& a, double factor, MatrixIn x, const Poll& poll) {
  if (!a.stored) {
    Matrix image(a.rows, x.cols());
    for (Index j = 0; j < x.cols(); ++j) image.col(j) = factor * a.times(x.col(j));
    return image;
  }
  const MatrixView view = a.stored->view();
  const auto* dense = std::get_if<DenseView>(&view.view);
  if (dense == nullptr)
    return sparse_times<false>(std::get<SparseView>(view.view), factor, x, poll);
  return factor * (stored_by_rows(*dense) ? transpose_times(as_stored(*dense), x)
                                          : times(as_stored(*dense), x, poll));
}

Matrix gram_times(const DesignMatrix& a, double factor, MatrixIn x, const Poll& poll) {
  Matrix image = Matrix::Zero(a.columns, x.cols());
  if (!a.stored) {
    for (Index j = 0; j < x.cols(); ++j)
      image.col(j) = factor * a.transpose_times(factor * a.times(x.col(j)));
    return image;
  }
  const MatrixView view = a.stored->view();
  const auto* dense = std::get_if<DenseView>(&view.view);
  if (dense == nullptr) return sparse_times<true>(std::get<SparseView>(view.view), factor, x, poll);
  const Stored stored = as_stored(*dense);
  if (!stored_by_rows(*dense))
    return factor * transpose_times(stored, block_times(a, factor, x, poll), poll);
  // A few rows stay in the cache between their two products.
  constexpr Index cached = 32'000;
  constexpr Index between_polls = 1024;
  const Index height = std::max<Index>(16, cached / a.columns / 16 * 16);
  for (Index i = 0; i < a.rows; i += height) {
    if (i / height % between_polls == between_polls - 1) poll();
    const auto rows = stored.middleCols(i, std::min(height, a.rows - i));
    subtract_product(image, rows, -factor * transpose_times(rows, x, poll), poll);
  }
  return factor * image;
}

}  // namespace ravine
