#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "kernels/layout.hpp"
#include "linalg/operators/operator.hpp"
#include "linalg/operators/sparse_rows.hpp"

namespace ravine {
namespace {

/// Whether each entry has its exact mirror image. Going down the rows meets the entries of each
/// column in order, so one cursor per row finds the mirrors without a transpose.
bool exactly_symmetric(const SparseRows& a) {
  const int* starts = a.outerIndexPtr();
  std::vector<int> cursor(starts, starts + a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    for (SparseRows::InnerIterator entry(a, i); entry; ++entry) {
      const int mirror = cursor[entry.index()]++;
      if (mirror == starts[entry.index() + 1] || a.innerIndexPtr()[mirror] != i ||
          a.valuePtr()[mirror] != entry.value()) {
        return false;
      }
    }
  }
  return true;
}

class SparseOperator final : public Operator {
 public:
  SparseOperator(const SparseView& a, const MatrixOptions& options)
      : Operator(Kind::sparse, a.rows), a_(stored_rows(options.name, a)) {
    bounds_ = make_bounds();
    if (!options.check || (std::isfinite(bounds_.largest) && exactly_symmetric(a_))) return;
    const SparseRows transpose = a_.transpose();
    check_entries(a.by_rows ? a_ : transpose, options);
    a_ = 0.5 * a_ + 0.5 * transpose;
    bounds_ = make_bounds();
  }

  void multiply(double scale, const Batch& batch, Team& team) const override {
    const int parts = team.parts(12 * entries());
    team.run(parts, [&](int part) {
      const Index begin = size() * part / parts;
      const Index end = size() * (part + 1) / parts;
      Index v = 0;
      for (; v + 1 < batch.count; v += 2) multiply_rows<2>(begin, end, scale, batch, v);
      if (v < batch.count) multiply_rows<1>(begin, end, scale, batch, v);
    });
  }

  [[nodiscard]] MatrixBounds bounds() const override { return bounds_; }
  [[nodiscard]] double entries() const override { return static_cast<double>(a_.nonZeros()); }
  void add_to(Matrix& sum, double weight) const override { sum += weight * a_; }
  [[nodiscard]] Vector diagonal() const override { return a_.diagonal(); }
  [[nodiscard]] SparseView sparse() const override { return SparseView::of(a_); }

 private:
  /// Vectors that share a pass also share the cost of each row's unpredictable end.
  template <int count>
  void multiply_rows(Index begin, Index end, double scale, const Batch& batch, Index first) const {
    const int* starts = a_.outerIndexPtr();
    const int* columns = a_.innerIndexPtr();
    const double* values = a_.valuePtr();
    for (Index i = begin; i < end; ++i) {
      std::array<double, count> totals{};
      for (int k = starts[i]; k < starts[i + 1]; ++k) {
        for (int v = 0; v < count; ++v) totals[v] += values[k] * batch.x[first + v][columns[k]];
      }
      for (int v = 0; v < count; ++v) batch.y[first + v][i] = scale * totals[v];
    }
  }

  [[nodiscard]] MatrixBounds make_bounds() const {
    Vector diagonal = Vector::Zero(size());
    Vector sums = Vector::Zero(size());
    double largest = 0;
    Index terms = 0;
    for (Index i = 0; i < size(); ++i) {
      terms = std::max<Index>(terms, a_.outerIndexPtr()[i + 1] - a_.outerIndexPtr()[i]);
      for (SparseRows::InnerIterator entry(a_, i); entry; ++entry) {
        if (entry.index() == i) diagonal[i] = entry.value();
        sums[i] += std::abs(entry.value());
        largest = std::max(largest, std::abs(entry.value()));
      }
    }
    return MatrixBounds::of(largest, diagonal, sums, terms);
  }

  void check_entries(const SparseRows& a, const MatrixOptions& options) const {
    const double tolerance = symmetry_tolerance(bounds_.largest, options.epsilon);
    for (Index i = 0; i < size(); ++i) {
      for (SparseRows::InnerIterator entry(a, i); entry; ++entry) {
        const Index j = entry.index();
        if (!std::isfinite(entry.value())) refuse_entry(options.name, i, j, entry.value());
        if (std::abs(entry.value() - a.coeff(j, i)) > tolerance) {
          refuse_asymmetry(options.name, i, j, entry.value(), a.coeff(j, i));
        }
      }
    }
  }

  SparseRows a_;
  MatrixBounds bounds_;
};

}  // namespace

std::shared_ptr<const Operator> make_sparse_operator(const SparseView& a,
                                                     const MatrixOptions& options) {
  require_square(options.name, a.rows, a.columns);
  return std::make_shared<SparseOperator>(a, options);
}

}  // namespace ravine
