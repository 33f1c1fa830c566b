#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/layout.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {
namespace {

class DenseOperator final : public Operator {
 public:
  DenseOperator(DenseView a, const MatrixOptions& options)
      : Operator(Kind::dense, a.rows), a_(stored_columns(options.name, a)) {
    if (!options.check) return;
    const Scan& found = scan();
    if (found.skew <= symmetry_tolerance(found.bounds.largest, epsilon)) return;
    check_entries(a, options);
    // Symmetric to a lower precision only. The triangles differ enough to change the answer.
    average_ = 0.5 * stored() + 0.5 * stored().transpose();
    a_ = as_columns(average_);
  }

  void multiply(double scale, const Batch& batch, Team& team) const override {
    symmetric_product(a_, scale, batch, team);
  }

  void multiply_roughly(const Batch& batch, Team& team) const override {
    packed_.get([&] { return PackedTriangle(a_, normalizer(bounds().largest), team); })
        .multiply(batch, team);
  }

  [[nodiscard]] MatrixBounds bounds() const override { return scan().bounds; }

  [[nodiscard]] double entries() const override {
    return 0.5 * static_cast<double>(size() * (size() + 1));
  }

  void add_to(Matrix& sum, double weight) const override {
    for (Index j = 0; j < size(); ++j) {
      double* below = &sum(j, j);
      sweeps().combine(size() - j, 1, below, weight, a_.data + j * a_.step + j, below);
    }
  }

  [[nodiscard]] Vector diagonal() const override { return stored().diagonal(); }
  [[nodiscard]] Columns<const double> dense() const override { return a_; }

 private:
  struct Scan {
    MatrixBounds bounds;
    double skew;
  };

  [[nodiscard]] Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> stored() const {
    return {a_.data, size(), size(), Eigen::OuterStride<>(a_.step)};
  }

  const Scan& scan() const {
    return (average_.size() == 0 ? scan_ : scan_of_average_).get([&] { return make_scan(); });
  }

  // Comparing entries with their mirror images reads half of the matrix across the grain. The
  // product (A − Aᵀ)x with an irregular x shows any asymmetry too, at the speed of one stream.
  [[nodiscard]] Scan make_scan() const {
    Vector x(size());
    for (Index i = 0; i < size(); ++i) {
      const double root = std::sqrt(static_cast<double>(i) + std::numbers::pi) * 1e3;
      x[i] = (i % 2 == 0 ? 1 : -1) * (1 + root - std::trunc(root));
    }
    Vector skew = Vector::Zero(size());
    Vector sums(size());
    const double largest = sweeps().scan(a_, x.data(), skew.data(), sums.data());
    return {MatrixBounds::of(largest, stored().diagonal(), sums, size()),
            skew.cwiseAbs().maxCoeff<Eigen::PropagateNaN>()};
  }

  /// The slow and exact check, which names the entry at fault.
  void check_entries(DenseView a, const MatrixOptions& options) const {
    const auto entry = [&](Index i, Index j) { return a.data[i * a.row_step + j * a.column_step]; };
    const double tolerance = symmetry_tolerance(bounds().largest, options.epsilon);
    for (Index i = 0; i < size(); ++i) {
      for (Index j = 0; j <= i; ++j) {
        if (!std::isfinite(entry(i, j))) refuse_entry(options.name, i, j, entry(i, j));
        if (!std::isfinite(entry(j, i))) refuse_entry(options.name, j, i, entry(j, i));
        if (std::abs(entry(i, j) - entry(j, i)) > tolerance) {
          refuse_asymmetry(options.name, i, j, entry(i, j), entry(j, i));
        }
      }
    }
  }

  Columns<const double> a_;
  Matrix average_;
  Lazy<Scan> scan_;
  Lazy<Scan> scan_of_average_;
  Lazy<PackedTriangle> packed_;
};

}  // namespace

std::shared_ptr<const Operator> make_dense_operator(DenseView a, const MatrixOptions& options) {
  require_square(options.name, a.rows, a.columns);
  if (a.data == nullptr) refuse(options.name, " must point to numbers, but it is null.");
  return std::make_shared<DenseOperator>(a, options);
}

}  // namespace ravine
