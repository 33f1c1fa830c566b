#include "linalg/factor/policy.hpp"

#include <algorithm>
#include <cmath>

#include "base/machine.hpp"
#include "linalg/operators/sparse_rows.hpp"

namespace ravine {
namespace {

/// Up to these sizes a factorisation, and an eigendecomposition, cost next to nothing.
constexpr Index always_factorised = 64;
constexpr Index always_decomposed = 100;
/// A sparse matrix or an operator with more rows is not made dense: unasked, and for a proof.
constexpr Index largest_dense_copy = 2048;
constexpr Index largest_dense_copy_for_proof = 4096;

bool is_dense(const Operator* matrix) { return matrix->kind() == Operator::Kind::dense; }

/// The entries that conjugate gradients would read for each H, if Gershgorin's discs show that
/// every matrix is positive definite. Otherwise products could prove nothing, and it is infinite.
double entries_for_products(const Operators& matrices, Index n, Index columns) {
  double condition = 1;
  double entries = 5 * static_cast<double>(n);
  for (const Operator* matrix : matrices) {
    const MatrixBounds bounds = matrix->bounds();
    if (!(bounds.lowest > 0)) return infinity;
    condition = std::max(condition, bounds.highest / bounds.lowest);
    entries += matrix->entries();
  }
  return entries * std::sqrt(condition) * (12 + 2 * static_cast<double>(columns));
}

}  // namespace

std::unique_ptr<Factorization> choose_factorization(const Operators& matrices, Index n,
                                                    Index columns, const Poll& poll) {
  if (n <= always_factorised) return make_dense_cholesky(matrices, n, poll);
  const bool all_sparse = std::ranges::none_of(matrices, is_dense);
  const auto size = static_cast<double>(n);
  const bool dense_fits = all_sparse ? n <= largest_dense_copy : fits_in_memory(8 * size * size);
  const double by_dense = dense_fits ? dense_cost(n).factorize : infinity;
  const double by_products = entries_for_products(matrices, n, columns);
  if (all_sparse) {
    constexpr double sparse_operations_per_entry = 5;  // Small fronts are far from BLAS's speed.
    constexpr double most_when_repeated = 2e9;         // About a second, for each of many steps.
    const double budget =
        sparse_operations_per_entry * std::min({by_dense, by_products, most_when_repeated});
    if (auto sparse = make_sparse_cholesky(matrices, n, budget, poll)) return sparse;
  }
  return by_dense < by_products ? make_dense_cholesky(matrices, n, poll) : nullptr;
}

std::unique_ptr<Factorization> factorization_within(const Operators& matrices, Index n, double cost,
                                                    const Poll& poll, const Resources& resources) {
  if (n > always_factorised && std::ranges::none_of(matrices, is_dense)) {
    return make_sparse_cholesky(matrices, n, dense_operations_per_entry * cost, poll, resources);
  }
  const bool fits = dense_cost(n).factorize <= cost && fits_in_memory(8 * dense_cost(n).solve);
  return fits ? make_dense_cholesky(matrices, n, poll) : nullptr;
}

double analysis_cost(const Operators& matrices, Index n) {
  constexpr double per_row = 500;  // Both were measured on meshes, and are right to a factor of 2.
  constexpr double per_entry = 30;
  if (std::ranges::any_of(matrices, is_dense)) return 0;
  double cost = per_row * static_cast<double>(n);
  for (const Operator* matrix : matrices) cost += per_entry * matrix->entries();
  return cost;
}

bool is_small_world(const Operator& matrix) {
  constexpr double tree_like = 4;  // Entries in a row. A tree with its diagonal has three.
  if (matrix.kind() != Operator::Kind::sparse || may_be_dense(matrix)) return false;
  const CompressedRows rows = matrix.compressed();
  const auto n = static_cast<double>(rows.rows);
  const double degree = rows.starts[rows.rows] / n;
  if (degree <= tree_like) return false;
  // A random graph of that degree is about half as deep, and a mesh is deeper.
  const double shallow = 2 * std::log(n) / std::log(degree);
  const GraphExtent extent = graph_extent(rows);
  return 2 * extent.vertices > rows.rows && static_cast<double>(extent.depth) < shallow;
}

bool may_be_dense(const Operator& matrix) {
  return is_dense(&matrix) || matrix.size() <= largest_dense_copy;
}

bool may_be_dense(const Operators& matrices, Index n) {
  return n <= largest_dense_copy ||
         (std::ranges::any_of(matrices, is_dense) && fits_in_memory(2 * bytes_to_decompose(n)));
}

std::optional<std::int64_t> products_worth_a_decomposition(const Operator& matrix) {
  const auto n = static_cast<double>(matrix.size());
  if (matrix.size() <= always_decomposed) return 0;
  if (!may_be_dense(matrix) || !fits_in_memory(bytes_to_decompose(matrix.size()))) return {};
  return static_cast<std::int64_t>(3 * n + n * n * n / (8 * (matrix.entries() + 5 * n)));
}

std::optional<Index> steps_worth_singular_values(Index rows, Index columns, double entries) {
  const Index shorter = std::min(rows, columns);
  const double all = static_cast<double>(rows) * static_cast<double>(columns);
  constexpr double modest = largest_dense_copy_for_proof * largest_dense_copy_for_proof;
  const bool affordable = (shorter <= largest_dense_copy && all <= modest) ||
                          (entries == all && shorter <= largest_dense_copy_for_proof);
  if (!affordable || !fits_in_memory(bytes_for_singular_values(rows, columns))) return {};
  // With orthogonalisation the steps end by then, and have cost about as much.
  return shorter <= always_decomposed ? 0 : shorter / 2;
}

bool may_decompose_for_proof(const Operator& matrix) {
  return (is_dense(&matrix) || matrix.size() <= largest_dense_copy_for_proof) &&
         fits_in_memory(bytes_to_decompose(matrix.size()));
}

}  // namespace ravine
