#include <algorithm>
#include <cmath>
#include <numbers>
#include <type_traits>

#include "base/machine.hpp"
#include "kernels/layout.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {
namespace {

class DenseOperator final : public Operator {
 public:
  /// `transposed` says that the columns of `a` are the matrix's rows.
  DenseOperator(Columns<const double> a, bool transposed, const MatrixOptions& options)
      : Operator(Kind::dense, a.rows, DenseSymmetric{a}.field()),
        a_{a, transposed},
        given_(a),
        name_(options.name) {
    if (!options.check) return;
    const Scan& found = scan();
    if (found.skew <= symmetry_tolerance(found.bounds.largest, epsilon)) return;
    check_entries(options);
    // Symmetric to a lower precision only. The triangles differ enough to change the answer.
    average_.resize(a.rows, a.count);
    for (Index j = 0; j < a.count; ++j) {
      for (Index i = 0; i < a.count; ++i) {
        const Complex mean = 0.5 * entry(i, j) + 0.5 * std::conj(entry(j, i));
        average_(a_.parts() * i, j) = mean.real();
        if (field() == Field::complex) average_(2 * i + 1, j) = mean.imag();
      }
    }
    a_ = {as_columns(average_)};
  }

  void multiply(double scale, const Batch& batch, Team& team) const override {
    symmetric_product(a_, scale, batch, team);
  }

  [[nodiscard]] Matrix times(double scale, MatrixIn x, Team& team) const override {
    constexpr Index narrow = 16;  // Up to here, passes over one triangle are as fast as BLAS.
    // The scale comes last, so it must not be what keeps the product from overflow or underflow.
    const bool moderate = std::abs(std::ilogb(scale)) < 100;
    if (field() == Field::complex || x.cols() <= narrow || !moderate)
      return Operator::times(scale, x, team);
    return scale * ravine::times(stored(), x);
  }

  // X's rows are the columns of Xᵀ, and BLAS makes XᵀA at the speed of the arithmetic.
  void multiply_by_rows(double scale, VectorIn x, Vector& y, Team& team) const override {
    constexpr Index narrow = 6;  // Up to here, passes over one triangle are faster.
    const Index width = x.size() / size();
    if (field() == Field::complex || width <= narrow) {
      return Operator::multiply_by_rows(scale, x, y, team);
    }
    y = scale *
        ravine::times(Eigen::Map<const Matrix>(x.data(), width, size()), stored()).reshaped();
  }

  void multiply_roughly(const Batch& batch, Team& team) const override {
    packed_.get([&] { return PackedTriangle(a_, normalizer(bounds().largest), team); })
        .multiply(batch, team);
  }

  [[nodiscard]] MatrixBounds bounds() const override { return scan().bounds; }

  void require_unchanged() const override {
    if (const Scan* first = scan_.peek())
      probe.require_same(name_, pass(given_, first->shares).image);
  }

  [[nodiscard]] double entries() const override {
    return 0.5 * static_cast<double>(size() * (a_.numbers.count + 1));
  }

  void add_to(Matrix& sum, double weight) const override {
    if (field() == Field::complex) return add_real_form(sum, weight);
    for (Index j = 0; j < size(); ++j) {
      double* below = &sum(j, j);
      sweeps().combine(size() - j, 1, below, weight, a_.numbers.data + j * a_.numbers.step + j,
                       below);
    }
  }

  [[nodiscard]] Vector diagonal() const override {
    const Index parts = a_.parts();
    return Vector::NullaryExpr(size(), [&](Index i) { return entry(i / parts, i / parts).real(); });
  }

  [[nodiscard]] Columns<const double> dense() const override {
    if (field() == Field::real) return a_.numbers;
    return as_columns(real_form_.get([&] {
      require_memory(8.0 * static_cast<double>(size()) * static_cast<double>(size()),
                     "The real form of a complex matrix", "Use method='krylov'.");
      Matrix form = Matrix::Zero(size(), size());
      add_real_form(form, 1);
      return form;
    }));
  }

 private:
  struct Scan {
    MatrixBounds bounds;
    double skew;
    int shares;  // Of the pass, on which its rounding depends.
  };

  struct Pass {
    Vector image;    // Of an irregular vector.
    Vector dots;     // Of the columns with it.
    Vector sums;     // Of the columns' magnitudes.
    double largest;  // Of the entries.
  };

  [[nodiscard]] Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> stored() const {
    return {a_.numbers.data, size(), a_.numbers.count, Eigen::OuterStride<>(a_.numbers.step)};
  }

  [[nodiscard]] Complex entry(Index i, Index j) const {
    if (a_.transposed) std::swap(i, j);
    const double* column = a_.numbers.data + j * a_.numbers.step;
    return field() == Field::real ? column[i] : Complex(column[2 * i], column[2 * i + 1]);
  }

  void add_real_form(Matrix& sum, double weight) const {
    const double sign = a_.transposed ? -1 : 1;
    for (Index j = 0; j < size(); j += 2) {
      const auto column = stored().col(j / 2);
      for (Index i = 0; i < size(); i += 2) {
        sum(i, j) += weight * column[i];
        sum(i + 1, j + 1) += weight * column[i];
        sum(i + 1, j) += sign * weight * column[i + 1];
        sum(i, j + 1) -= sign * weight * column[i + 1];
      }
    }
  }

  const Scan& scan() const {
    return (average_.size() == 0 ? scan_ : scan_of_average_).get([&] { return make_scan(); });
  }

  /// For a complex A, the share of the imaginary parts in the irregular vector.
  static constexpr double mix = std::numbers::egamma;

  // Comparing entries with their mirror images reads half of the matrix across the grain. The
  // product (A − Aᴴ)w with an irregular w shows any asymmetry too, at the speed of one stream. For
  // a complex A, the pass gives an irregular mix of that product's real and imaginary parts.
  [[nodiscard]] Scan make_scan() const {
    const Index n = a_.numbers.count;
    const Index parts = a_.parts();
    const int shares = Team(std::nullopt).parts(4 * entries());  // A thread must pay in one pass.
    auto [image, skew, sums, largest] = pass(a_.numbers, shares);
    if (average_.size() == 0) probe.require_same(name_, image);
    for (Index i = 0; i < n; ++i)
      skew[i] -= image[parts * i] - (parts == 2 ? mix * image[2 * i + 1] : 0);
    return {MatrixBounds::of(largest, diagonal()(Eigen::seqN(0, n, parts)), sums, size()),
            skew.cwiseAbs().maxCoeff<Eigen::PropagateNaN>(), shares};
  }

  static Pass pass(Columns<const double> a, int shares) {
    const Index n = a.count;
    const Index parts = a.rows / n;
    Vector w(n);
    for (Index i = 0; i < n; ++i) {
      const double root = std::sqrt(static_cast<double>(i) + std::numbers::pi) * 1e3;
      w[i] = (i % 2 == 0 ? 1 : -1) * (1 + root - std::trunc(root));
    }
    const Vector x = Vector::NullaryExpr(
        a.rows, [&](Index i) { return (i % parts == 0 ? 1 : mix) * w[i / parts]; });
    Vector dots(n);
    Vector sums(n);
    Matrix images = Matrix::Zero(a.rows, shares);
    Vector largest(shares);
    Team(shares).run(shares, [&](int share) {
      const Index first = n * share / shares;
      const Index count = n * (share + 1) / shares - first;
      largest[share] = sweeps().scan({a.data + first * a.step, a.rows, count, a.step}, &w[first],
                                     x.data(), &images(0, share), &dots[first], &sums[first]);
    });
    return {images.rowwise().sum(), std::move(dots), std::move(sums), largest.maxCoeff()};
  }

  /// The slow and exact check, which names the entry at fault.
  void check_entries(const MatrixOptions& options) const {
    const double tolerance = symmetry_tolerance(bounds().largest, options.epsilon);
    for (Index i = 0; i < a_.numbers.count; ++i) {
      for (Index j = 0; j <= i; ++j) {
        check_mirrors(options.name, field(), i, j, entry(i, j), entry(j, i), tolerance);
      }
    }
  }

  DenseSymmetric a_;
  Columns<const double> given_;
  std::string name_;
  Matrix average_;
  Lazy<Scan> scan_;
  Lazy<Scan> scan_of_average_;
  Lazy<PackedTriangle> packed_;
  Lazy<Matrix> real_form_;
};

template <class Number>
std::shared_ptr<const Operator> view(BasicDenseView<Number> a, const MatrixOptions& options) {
  constexpr Index parts = std::is_same_v<Number, const Complex> ? 2 : 1;
  require_square(options.name, a.rows, a.columns);
  if (a.data == nullptr) refuse(options.name, " must point to numbers, but it is null.");
  const Index step = stored_columns(options.name, a).step;
  return std::make_shared<DenseOperator>(
      Columns<const double>{reinterpret_cast<const double*>(a.data), parts * a.rows, a.rows,
                            parts * step},
      stored_by_rows(a), options);
}

}  // namespace

std::shared_ptr<const Operator> make_dense_operator(DenseView a, const MatrixOptions& options) {
  return view(a, options);
}

std::shared_ptr<const Operator> make_hermitian_operator(ComplexDenseView a,
                                                        const MatrixOptions& options) {
  return view(a, options);
}

}  // namespace ravine
