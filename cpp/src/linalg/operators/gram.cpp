#include "linalg/operators/gram.hpp"

#include <algorithm>
#include <utility>

#include "base/machine.hpp"
#include "kernels/layout.hpp"
#include "linalg/operators/sparse_rows.hpp"

namespace ravine {
namespace {

/// The entries of AᵀA, if no two rows of A shared any.
double pairs_in_rows(const SparseView& a) {
  const auto starts = std::get<0>(a.starts);
  double pairs = 0;
  for (Index i = 0; i < a.rows; ++i) pairs += std::pow(starts[i + 1] - starts[i], 2);
  return pairs;
}

void add_sparse_gram(const SparseView& a, Matrix& upper) {
  constexpr Index batch_size = 256;
  constexpr Index dense_speed = 8;  // A row with one entry in so many is faster taken as dense.
  const auto starts = std::get<0>(a.starts);
  const auto indices = std::get<0>(a.indices);
  Matrix batch(a.columns, batch_size);
  Index filled = 0;
  for (Index i = 0; i < a.rows; ++i) {
    if (dense_speed * (starts[i + 1] - starts[i]) > a.columns) {
      auto row = batch.col(filled++).setZero();
      for (int k = starts[i]; k < starts[i + 1]; ++k) row[indices[k]] = a.values[k];
    } else {
      for (int k = starts[i]; k < starts[i + 1]; ++k) {
        for (int l = starts[i]; l <= k; ++l)
          upper(indices[l], indices[k]) += a.values[l] * a.values[k];
      }
    }
    if (filled == batch_size || i + 1 == a.rows) {
      add_gram(1, batch.leftCols(std::exchange(filled, 0)), GramOf::rows, upper);
    }
  }
}

}  // namespace

std::shared_ptr<const Operator> owning_operator(Matrix half, Half given, Field field) {
  mirror(half, given, [] {});
  const auto held = std::make_shared<std::pair<const Matrix, std::shared_ptr<const Operator>>>(
      std::move(half), nullptr);
  const Index n = held->first.rows();
  // The even columns of a real form are the complex matrix's.
  const auto* entries = reinterpret_cast<const Complex*>(held->first.data());
  held->second = field == Field::real
                     ? make_dense_operator(DenseView(held->first), {.check = false})
                     : make_hermitian_operator({entries, n / 2, n / 2, 1, n}, {.check = false});
  return {held, held->second.get()};
}

bool gram_is_affordable(const DesignMatrix& a) {
  constexpr double few_entries = 4e6;       // They are made in a few hundredths of a second.
  constexpr double most_growth = 30;        // Beside A's entries, as for a mesh's stencil in space.
  constexpr double most_operations = 1e11;  // A few seconds, which nothing interrupts.
  if (!a.stored) return false;
  const MatrixView numbers = a.stored->view();
  const auto* sparse = std::get_if<SparseView>(&numbers.view);
  const auto n = static_cast<double>(a.columns);
  const double pairs = sparse != nullptr ? pairs_in_rows(*sparse) : a.entries * n;
  const double entries = std::min(pairs, n * n);
  return entries <= std::max(few_entries, most_growth * a.entries) && pairs <= most_operations &&
         fits_in_memory((pairs < n * n ? 80 : 16) * entries);
}

std::shared_ptr<const Operator> stored_gram(const DesignMatrix& a) {
  constexpr const char* advice = "Use fewer variables, or a sparser A.";
  const Index n = a.columns;
  const double entries = static_cast<double>(n) * static_cast<double>(n);
  const std::optional<MatrixView> numbers =
      a.stored ? std::optional(a.stored->view()) : std::nullopt;
  const auto* sparse = numbers ? std::get_if<SparseView>(&numbers->view) : nullptr;
  if (const double pairs = sparse != nullptr ? pairs_in_rows(*sparse) : infinity;
      pairs < std::min(entries, 1e9)) {
    require_memory(40 * pairs, "A.T @ A", advice);
    const SparseRows rows = stored_rows("A", *sparse);
    const SparseRows gram = SparseRows(rows.transpose()) * rows;
    return make_sparse_operator(SparseView::of(gram), Field::real, {.check = false});
  }
  require_memory(8 * entries, "A.T @ A", advice);
  Matrix upper = Matrix::Zero(n, n);
  if (sparse != nullptr) {
    add_sparse_gram(*sparse, upper);
  } else if (numbers) {
    const auto& view = std::get<DenseView>(numbers->view);
    const Columns<const double> stored = stored_columns("A", view);
    const auto batch = [&](Index j, Index count, Index step) {
      return Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(
          stored.data + j * stored.step, stored.rows, count, Eigen::OuterStride<>(step));
    };
    const GramOf side = stored_by_rows(view) ? GramOf::rows : GramOf::columns;
    if (stored.step >= stored.rows) {
      add_gram(1, batch(0, stored.count, stored.step), side, upper);
    } else {  // BLAS takes no columns that overlap, as a Hankel matrix's do, or that run backwards.
      require_memory(8 * (entries + a.entries), "A.T @ A", advice);
      Matrix copy(stored.rows, stored.count);
      for (Index j = 0; j < stored.count; ++j) copy.col(j) = batch(j, 1, stored.rows);
      add_gram(1, copy, side, upper);
    }
  } else {
    for (Index j = 0; j < n; ++j) upper.col(j) = a.transpose_times(a.times(Vector::Unit(n, j)));
  }
  return owning_operator(std::move(upper), Half::upper);
}

std::shared_ptr<const Operator> stored_copy(const Operator& a, const Poll& poll) {
  Team alone;
  Matrix copy(a.size(), a.size());
  for (Index j = 0; j < a.size(); ++j) {
    poll();
    copy.col(j) = a.times(1, Vector::Unit(a.size(), j), alone);
  }
  return owning_operator(std::move(copy), Half::upper);
}

}  // namespace ravine
