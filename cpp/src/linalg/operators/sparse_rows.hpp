#pragma once

#include <Eigen/SparseCore>
#include <string_view>

#include "kernels/sweeps.hpp"
#include "ravine/views.hpp"

namespace ravine {

using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor, int>;

/// A copy of the stored matrix (the transpose, if it is compressed by columns) with sorted indices
/// and duplicates added up. Indices that are out of range are refused.
SparseRows stored_rows(std::string_view name, const SparseView& matrix);

/// The most steps from the first row to any other that can be reached, in the graph of a square
/// matrix.
Index graph_depth(const CompressedRows& matrix);

}  // namespace ravine
