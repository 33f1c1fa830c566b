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

/// The largest connected part of a symmetric matrix's graph.
struct GraphExtent {
  Index vertices = 0;
  Index depth = 0;  ///< The most edges that it takes to reach one of them from the first.
};
GraphExtent graph_extent(const CompressedRows& matrix);

}  // namespace ravine
