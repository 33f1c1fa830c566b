#pragma once

#include <memory>
#include <string_view>

#include "linalg/vectors.hpp"
#include "ravine/matrix_view.hpp"

namespace ravine {

/// A matrix of any shape, dense or sparse, as fits and constraints use it.
class GeneralMatrix {
 public:
  GeneralMatrix(Index rows, Index columns) : rows_(rows), columns_(columns) {}
  GeneralMatrix(const GeneralMatrix&) = delete;
  GeneralMatrix& operator=(const GeneralMatrix&) = delete;
  virtual ~GeneralMatrix() = default;

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }

  /// y ← y + Ax.
  virtual void add_product(const double* x, double* y) const = 0;
  /// g ← g + Aᵀw.
  virtual void add_transposed_product(const double* w, double* g) const = 0;
  /// g ← g + weight·(row i).
  virtual void add_row(Index i, double weight, double* g) const = 0;

  [[nodiscard]] virtual double row_norm(Index i) const = 0;
  /// Σⱼ|A[i, j]·x[j]|.
  [[nodiscard]] virtual double row_terms(Index i, VectorIn x) const = 0;

  /// The numbers. A sparse matrix is compressed by rows, with sorted 32-bit indices.
  [[nodiscard]] virtual MatrixView view() const = 0;

 private:
  Index rows_;
  Index columns_;
};

/// Views a dense matrix and copies a sparse one. `check` refuses entries that are not finite.
std::unique_ptr<const GeneralMatrix> make_general_matrix(std::string_view name,
                                                         const MatrixView& matrix, bool check);

}  // namespace ravine
