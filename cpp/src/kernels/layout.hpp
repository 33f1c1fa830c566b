#pragma once

#include <string_view>

#include "base/checks.hpp"
#include "kernels/sweeps.hpp"
#include "ravine/views.hpp"

namespace ravine {

/// Whether the runs of consecutive numbers in a matrix are its rows.
template <class Number>
bool stored_by_rows(const BasicDenseView<Number>& matrix) {
  return matrix.column_step == 1 && matrix.row_step != 1;
}

/// The matrix as the sweeps take it: its own columns, or its transpose's if it is stored by rows.
template <class Number>
Columns<Number> stored_columns(std::string_view name, const BasicDenseView<Number>& matrix) {
  if (stored_by_rows(matrix)) return {matrix.data, matrix.columns, matrix.rows, matrix.row_step};
  if (matrix.row_step != 1 && matrix.rows > 1) {
    refuse(name, " must be stored by rows or by columns, but its steps are ", matrix.row_step,
           " and ", matrix.column_step, ".");
  }
  return {matrix.data, matrix.rows, matrix.columns, matrix.column_step};
}

inline void require_square(std::string_view name, Index rows, Index columns) {
  if (rows != columns || rows < 1) {
    refuse(name, " must be square and not empty, but its shape is (", rows, ", ", columns, ").");
  }
}

}  // namespace ravine
