#pragma once

// Views of the caller's numbers. Eigen's objects convert to them by their shape, so that no header
// of ours includes Eigen, whose owning types change their alignment with the compiler's flags.

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <variant>

namespace ravine {

using Index = std::ptrdiff_t;

template <class V>
concept VectorLike = requires(const V& v) {
  { v.data() } -> std::convertible_to<const double*>;
  v.size();
};

template <class M>
concept DenseLike = VectorLike<M> && requires(const M& m) {
  m.rowStride();
  m.colStride();
};

template <class M>
concept SparseLike = requires(const M& m) {
  { m.valuePtr() } -> std::convertible_to<const double*>;
  m.outerIndexPtr();
  m.innerIndexPtr();
};

/// Consecutive numbers: a std::vector, std::array, std::span, Eigen vector or list in braces.
/// Whatever takes one reads or copies it during the call.
class VectorView : public std::span<const double> {
 public:
  VectorView() = default;
  VectorView(const double* numbers, Index count) : span(numbers, static_cast<std::size_t>(count)) {}

  VectorView(std::initializer_list<double> numbers) : span(numbers.begin(), numbers.size()) {}

  template <VectorLike V>
  VectorView(const V& vector) : VectorView(vector.data(), static_cast<Index>(vector.size())) {
    if constexpr (DenseLike<V>) {
      if ((vector.rows() > 1 && (vector.cols() > 1 || vector.rowStride() != 1)) ||
          (vector.cols() > 1 && vector.colStride() != 1)) {
        throw std::invalid_argument("a vector must be one row or column of consecutive numbers");
      }
    }
  }
};

/// A dense matrix whose entry (i, j) is data[i * row_step + j * column_step]. One step must be 1.
template <class Number>
struct BasicDenseView {
  Number* data;
  Index rows;
  Index columns;
  Index row_step;
  Index column_step;

  BasicDenseView(Number* numbers, Index height, Index width, Index down, Index across)
      : data(numbers), rows(height), columns(width), row_step(down), column_step(across) {}

  /// An n × n matrix, stored by rows.
  BasicDenseView(Number* numbers, Index n) : BasicDenseView(numbers, n, n, n, 1) {}

  template <DenseLike M>
  BasicDenseView(M& matrix)
      : BasicDenseView(matrix.data(), matrix.rows(), matrix.cols(), matrix.rowStride(),
                       matrix.colStride()) {}

  template <DenseLike M>
  BasicDenseView(const M&& temporary) = delete;
};

using DenseView = BasicDenseView<const double>;
using MutableDenseView = BasicDenseView<double>;

/// A sparse matrix in compressed rows or columns. Indices may be unsorted, and duplicates add up.
struct SparseView {
  using Indices = std::variant<std::span<const std::int32_t>, std::span<const std::int64_t>>;

  Index rows;
  Index columns;
  bool by_rows;
  Indices starts;  ///< Where each row (or column) begins in the next two, and where the last ends.
  Indices indices;
  std::span<const double> values;

  template <SparseLike M>
  static SparseView of(const M& matrix) {
    return of(matrix, matrix.valuePtr(), 1);
  }

  /// The matrix's pattern, with that many `numbers` for each entry.
  template <class M>
  static SparseView of(const M& matrix, const double* numbers, std::size_t per_entry) {
    if (!matrix.isCompressed()) {
      throw std::invalid_argument("a sparse matrix must be compressed: call makeCompressed()");
    }
    const auto outer = static_cast<std::size_t>(matrix.outerSize());
    const auto stored = static_cast<std::size_t>(matrix.outerIndexPtr()[outer]);
    return {matrix.rows(),
            matrix.cols(),
            static_cast<bool>(M::IsRowMajor),
            std::span(matrix.outerIndexPtr(), outer + 1),
            std::span(matrix.innerIndexPtr(), stored),
            std::span(numbers, per_entry * stored)};
  }
};

}  // namespace ravine
