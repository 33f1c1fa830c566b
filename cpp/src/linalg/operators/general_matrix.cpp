#include "linalg/operators/general_matrix.hpp"

#include <cmath>

#include "kernels/layout.hpp"
#include "linalg/operators/operator.hpp"
#include "linalg/operators/sparse_rows.hpp"

namespace ravine {
namespace {

class DenseGeneral final : public GeneralMatrix {
 public:
  DenseGeneral(std::string_view name, const DenseView& a, bool check)
      : GeneralMatrix(a.rows, a.columns), a_(a), stored_(stored_columns(name, a)) {
    for (Index k = 0; check && k < stored_.count; ++k) {
      for (Index l = 0; l < stored_.rows; ++l) {
        const double entry = stored_.data[k * stored_.step + l];
        if (!std::isfinite(entry)) refuse_entry(name, by_rows() ? k : l, by_rows() ? l : k, entry);
      }
    }
  }

  void add_product(const double* x, double* y) const override {
    (by_rows() ? sweeps().add_dots : sweeps().add_columns)(stored_, x, y);
  }
  void add_transposed_product(const double* w, double* g) const override {
    (by_rows() ? sweeps().add_columns : sweeps().add_dots)(stored_, w, g);
  }
  void add_row(Index i, double weight, double* g) const override {
    Eigen::Map<Vector>(g, columns()) += weight * row(i);
  }
  [[nodiscard]] double row_norm(Index i) const override { return norm(row(i)); }
  [[nodiscard]] double row_terms(Index i, VectorIn x) const override {
    return row(i).cwiseProduct(x).cwiseAbs().sum();
  }
  [[nodiscard]] MatrixView view() const override { return a_; }

 private:
  using Row = Eigen::Map<const Vector, 0, Eigen::InnerStride<>>;

  [[nodiscard]] bool by_rows() const { return stored_by_rows(a_); }
  [[nodiscard]] Row row(Index i) const {
    return {a_.data + i * a_.row_step, columns(), Eigen::InnerStride<>(a_.column_step)};
  }

  DenseView a_;
  Columns<const double> stored_;
};

class SparseGeneral final : public GeneralMatrix {
 public:
  SparseGeneral(std::string_view name, const SparseView& a, bool check)
      : GeneralMatrix(a.rows, a.columns), a_(stored_rows(name, a)) {
    if (!a.by_rows) a_ = SparseRows(a_.transpose());
    for (Index i = 0; check && i < rows(); ++i) {
      for (Entry entry(a_, i); entry; ++entry) {
        if (!std::isfinite(entry.value())) refuse_entry(name, i, entry.index(), entry.value());
      }
    }
  }

  void add_product(const double* x, double* y) const override {
    Eigen::Map<Vector>(y, rows()).noalias() += a_ * Eigen::Map<const Vector>(x, columns());
  }
  void add_transposed_product(const double* w, double* g) const override {
    for (Index i = 0; i < rows(); ++i) {
      if (w[i] != 0) add_row(i, w[i], g);
    }
  }
  void add_row(Index i, double weight, double* g) const override {
    for (Entry entry(a_, i); entry; ++entry) g[entry.index()] += weight * entry.value();
  }
  [[nodiscard]] double row_norm(Index i) const override {
    const int* start = a_.outerIndexPtr() + i;
    return norm(start[1] - start[0], a_.valuePtr() + start[0]);
  }
  [[nodiscard]] double row_terms(Index i, VectorIn x) const override {
    double total = 0;
    for (Entry entry(a_, i); entry; ++entry) total += std::abs(entry.value() * x[entry.index()]);
    return total;
  }
  [[nodiscard]] MatrixView view() const override { return SparseView::of(a_); }

 private:
  using Entry = SparseRows::InnerIterator;

  SparseRows a_;
};

}  // namespace

std::unique_ptr<const GeneralMatrix> make_general_matrix(std::string_view name,
                                                         const MatrixView& matrix, bool check) {
  std::visit(
      [&](const auto& a) {
        if (a.rows < 0 || a.columns < 1) {
          refuse(name, " must not be empty, but its shape is (", a.rows, ", ", a.columns, ").");
        }
      },
      matrix.view);
  if (const auto* dense = std::get_if<DenseView>(&matrix.view)) {
    return std::make_unique<DenseGeneral>(name, *dense, check);
  }
  return std::make_unique<SparseGeneral>(name, std::get<SparseView>(matrix.view), check);
}

}  // namespace ravine
