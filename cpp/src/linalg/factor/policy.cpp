#include "linalg/factor/policy.hpp"

#include <algorithm>
#include <cmath>

#include "base/machine.hpp"

namespace ravine {
namespace {

/// Up to these sizes a factorisation, and an eigendecomposition, cost next to nothing.
constexpr Index always_factorised = 64;
constexpr Index always_decomposed = 100;
/// A sparse matrix or an operator with more rows is not made dense: unasked, and for a proof.
constexpr Index largest_dense_copy = 2048;
constexpr Index largest_dense_copy_for_proof = 4096;

constexpr double dense_operations_per_entry = 20;  // BLAS's speed, over that of reading memory.
constexpr double most_sparse_operations = 1e10;    // It cannot be interrupted.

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
  const double by_dense =
      dense_fits ? size * size * size / 3 / dense_operations_per_entry : infinity;
  const double by_products = entries_for_products(matrices, n, columns);
  if (all_sparse) {
    const double budget = std::min({by_dense, by_products, most_sparse_operations});
    if (auto sparse = make_sparse_cholesky(matrices, n, budget, poll)) return sparse;
  }
  return by_dense < by_products ? make_dense_cholesky(matrices, n, poll) : nullptr;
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

bool may_decompose_for_proof(const Operator& matrix) {
  return (is_dense(&matrix) || matrix.size() <= largest_dense_copy_for_proof) &&
         fits_in_memory(bytes_to_decompose(matrix.size()));
}

}  // namespace ravine
