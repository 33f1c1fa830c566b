#include "linalg/operators/sparse_rows.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "base/checks.hpp"

namespace ravine {
namespace {

void check_starts(std::string_view name, auto starts, Index outer, Index stored) {
  if (std::ssize(starts) != outer + 1 || starts.front() != 0 || starts.back() > stored ||
      !std::ranges::is_sorted(starts)) {
    refuse(name, " is a damaged sparse matrix: its index pointers must be ", outer + 1,
           " numbers that rise from 0 to at most ", stored, ".");
  }
}

SparseRows copy_rows(std::string_view name, Index outer, Index inner, auto starts, auto indices,
                     std::span<const double> values) {
  check_starts(name, starts, outer, std::min(std::ssize(indices), std::ssize(values)));
  const Index stored = starts.back();
  if (std::max({outer, inner, stored}) >= std::numeric_limits<int>::max() / 2) {
    refuse(name, " must have fewer than 2^30 rows, columns and entries, but it has ", outer, ", ",
           inner, " and ", stored, ".");
  }
  SparseRows rows(outer, inner);
  rows.resizeNonZeros(stored);
  std::ranges::copy(starts, rows.outerIndexPtr());
  std::copy_n(values.begin(), stored, rows.valuePtr());
  bool canonical = true;
  for (Index i = 0; i < outer; ++i) {
    for (Index k = starts[i], previous = -1; k < starts[i + 1]; previous = indices[k++]) {
      if (indices[k] < 0 || indices[k] >= inner) {
        refuse(name, " is a damaged sparse matrix: it holds the index ", indices[k],
               ", which is not between 0 and ", inner - 1, ".");
      }
      rows.innerIndexPtr()[k] = static_cast<int>(indices[k]);
      canonical = canonical && indices[k] > previous;
    }
  }
  if (canonical) return rows;

  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(stored);
  for (int i = 0; i < outer; ++i) {
    for (SparseRows::InnerIterator entry(rows, i); entry; ++entry) {
      triplets.emplace_back(i, entry.index(), entry.value());
    }
  }
  rows.setFromTriplets(triplets.begin(), triplets.end());
  return rows;
}

}  // namespace

GraphExtent graph_extent(const CompressedRows& matrix) {
  GraphExtent largest;
  std::vector<int> depths(matrix.rows, -1);
  std::vector<int> queue;
  for (int root = 0; root < matrix.rows; ++root) {
    if (depths[root] >= 0) continue;
    queue = {root};
    depths[root] = 0;
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const int i = queue[next];
      for (int k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
        const int j = matrix.columns[k];
        if (depths[j] >= 0) continue;
        depths[j] = depths[i] + 1;
        queue.push_back(j);
      }
    }
    if (std::ssize(queue) > largest.vertices) largest = {std::ssize(queue), depths[queue.back()]};
  }
  return largest;
}

SparseRows stored_rows(std::string_view name, const SparseView& matrix) {
  const Index outer = matrix.by_rows ? matrix.rows : matrix.columns;
  const Index inner = matrix.by_rows ? matrix.columns : matrix.rows;
  return std::visit(
      [&](auto starts, auto indices) {
        return copy_rows(name, outer, inner, starts, indices, matrix.values);
      },
      matrix.starts, matrix.indices);
}

}  // namespace ravine
