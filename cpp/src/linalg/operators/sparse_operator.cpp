#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "base/machine.hpp"
#include "kernels/layout.hpp"
#include "linalg/operators/operator.hpp"
#include "linalg/operators/sparse_rows.hpp"

namespace ravine {
namespace {

/// Calls visit(entry, mirror) with their places, while it returns true and there is a mirror image.
/// Going down the rows meets the entries of each column in order, so one cursor per row finds the
/// mirrors without a transpose.
bool all_mirrors(const SparseRows& a, const auto& visit) {
  const int* starts = a.outerIndexPtr();
  const int* columns = a.innerIndexPtr();
  std::vector<int> cursor(starts, starts + a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    for (int k = starts[i]; k < starts[i + 1]; ++k) {
      const int mirror = cursor[columns[k]]++;
      if (mirror == starts[columns[k] + 1] || columns[mirror] != i || !visit(k, mirror))
        return false;
    }
  }
  return true;
}

bool exactly_mirrored(const SparseRows& a, double sign) {
  const double* values = a.valuePtr();
  return all_mirrors(a, [&](int k, int mirror) { return values[mirror] == sign * values[k]; });
}

/// Replaces A by (A + Aᵀ)/2, unless the two differ by more than the tolerance. Assembly leaves such
/// differences in most finite-element matrices, and in their patterns too where terms cancel.
bool average_mirrors(SparseRows& a, double tolerance) {
  const auto average = [values = a.valuePtr(), tolerance](int k, int mirror) {
    if (k >= mirror) return std::isfinite(values[k]);
    if (!(std::abs(values[k] - values[mirror]) <= tolerance)) return false;
    values[k] = values[mirror] = 0.5 * values[k] + 0.5 * values[mirror];
    return true;
  };
  if (all_mirrors(a, average)) return true;
  const SparseRows turned = a.transpose();
  SparseRows mean(a.rows(), a.cols());
  mean.reserve(a.nonZeros() + a.nonZeros() / 8);
  for (Index i = 0; i < a.rows(); ++i) {
    mean.startVec(i);
    SparseRows::InnerIterator own(a, i);
    SparseRows::InnerIterator other(turned, i);
    while (own || other) {
      const Index j =
          std::min<Index>(own ? own.index() : a.cols(), other ? other.index() : a.cols());
      const auto take = [j](SparseRows::InnerIterator& entry) {
        if (!entry || entry.index() != j) return 0.0;
        const double value = entry.value();
        ++entry;
        return value;
      };
      const double entry = take(own);
      const double mirror = take(other);
      if (!(std::abs(entry - mirror) <= tolerance)) return false;
      mean.insertBack(i, j) = 0.5 * entry + 0.5 * mirror;
    }
  }
  mean.finalize();
  a.swap(mean);
  return true;
}

/// The real (0) or imaginary (1) parts of a complex matrix, in its whole pattern.
SparseRows part_of(std::string_view name, SparseView a, std::size_t part) {
  std::vector<double> values(a.values.size() / 2);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = a.values[2 * k + part];
  a.values = values;
  return stored_rows(name, a);
}

class SparseOperator final : public Operator {
 public:
  SparseOperator(const SparseView& a, Field field, const MatrixOptions& options)
      : Operator(Kind::sparse, static_cast<Index>(field) * a.rows, field),
        a_(complex() ? part_of(options.name, a, 0) : stored_rows(options.name, a)),
        imaginary_(complex() ? part_of(options.name, a, 1) : SparseRows()) {
    if (!a.by_rows) imaginary_ *= -1;  // What is stored is then the conjugate transpose.
    bounds_ = make_bounds();
    if (!options.check || (std::isfinite(bounds_.largest) && exactly_mirrored(a_, 1) &&
                           exactly_mirrored(imaginary_, -1))) {
      return;
    }
    if (complex() || !average_mirrors(a_, symmetry_tolerance(bounds_.largest, options.epsilon))) {
      check_entries(a.by_rows, options);
      a_ = 0.5 * a_ + 0.5 * SparseRows(a_.transpose());
      imaginary_ = 0.5 * imaginary_ - 0.5 * SparseRows(imaginary_.transpose());
    }
    bounds_ = make_bounds();
  }

  void multiply(double scale, const Batch& batch, Team& team) const override {
    in_parts(1, team, [&](Index begin, Index end) {
      Index v = 0;
      for (; complex() && v < batch.count; ++v) {
        sweeps().recur(compressed(), begin, end, {scale, 0, 0}, 1, batch.x[v], batch.y[v]);
      }
      for (; v + 1 < batch.count; v += 2) multiply_rows<2>(begin, end, scale, batch, v);
      if (v < batch.count) multiply_rows<1>(begin, end, scale, batch, v);
    });
  }

  // From three columns on, interleaving them saves more passes over A than its copies cost.
  [[nodiscard]] Matrix times(double scale, MatrixIn x, Team& team) const override {
    if (x.cols() <= max_shared_vectors) return Operator::times(scale, x, team);
    const Index lanes = sweeps().lanes;
    Matrix image(size(), x.cols());
    prefer_huge_pages(image.data(), image.size() * sizeof(double));
    Matrix from;
    Vector to;
    for (Index first = 0; first < x.cols(); first += from.rows()) {
      const Index count = std::min(2 * lanes, x.cols() - first);
      from.resize(count > lanes ? 2 * lanes : lanes, size());
      for (Index i = 0; i < size(); ++i) {
        for (Index c = 0; c < from.rows(); ++c) from(c, i) = c < count ? x(i, first + c) : 0;
      }
      multiply_by_rows(scale, Eigen::Map<const Vector>(from.data(), from.size()), to, team);
      for (Index i = 0; i < size(); ++i) {
        for (Index c = 0; c < count; ++c) image(i, first + c) = to[i * from.rows() + c];
      }
    }
    return image;
  }

  void multiply_by_rows(double scale, VectorIn x, Vector& y, Team& team) const override {
    const Index width = x.size() / size();
    make_room(y, x.size());
    in_parts(width, team, [&](Index begin, Index end) {
      sweeps().recur(compressed(), begin, end, {scale, 0, 0}, width, x.data(), y.data());
    });
  }

  [[nodiscard]] MatrixBounds bounds() const override { return bounds_; }
  [[nodiscard]] double entries() const override {
    return static_cast<double>(a_.nonZeros() + imaginary_.nonZeros());
  }
  void add_to(Matrix& sum, double weight) const override { sum += weight * real_form(); }
  [[nodiscard]] Vector diagonal() const override {
    const Vector own = a_.diagonal();
    return own.transpose().replicate(static_cast<Index>(field()), 1).reshaped();
  }
  [[nodiscard]] SparseView sparse() const override { return SparseView::of(real_form()); }
  [[nodiscard]] CompressedRows compressed() const override {
    return {a_.rows(), a_.outerIndexPtr(),   a_.innerIndexPtr(), a_.valuePtr(),
            field(),   imaginary_.valuePtr()};
  }

 private:
  [[nodiscard]] bool complex() const { return field() == Field::complex; }

  /// Shares the rows among the team, for vectors that are `width` numbers wide.
  void in_parts(Index width, Team& team, const auto& body) const {
    const int parts = team.parts(entries() * static_cast<double>(10 + 2 * width));
    team.run(parts,
             [&](int part) { body(a_.rows() * part / parts, a_.rows() * (part + 1) / parts); });
  }

  /// Vectors that share a pass also share the cost of each row's unpredictable end.
  template <int count>
  void multiply_rows(Index begin, Index end, double scale, const Batch& batch, Index first) const {
    const int* starts = a_.outerIndexPtr();
    const int* columns = a_.innerIndexPtr();
    const double* values = a_.valuePtr();
    for (Index i = begin; i < end; ++i) {
      // Two sums for each, so that a long row does not wait for its additions.
      std::array<double, count> even{};
      std::array<double, count> odd{};
      const auto add = [&](auto& totals, Index k) {
        for (int v = 0; v < count; ++v) totals[v] += values[k] * batch.x[first + v][columns[k]];
      };
      Index k = starts[i];
      for (; k + 1 < starts[i + 1]; k += 2) add(even, k), add(odd, k + 1);
      if (k < starts[i + 1]) add(even, k);
      for (int v = 0; v < count; ++v) batch.y[first + v][i] = scale * (even[v] + odd[v]);
    }
  }

  /// Calls visit(i, j, entry) for the stored entries, row by row.
  void for_entries(const auto& visit) const {
    for (int i = 0; i < a_.rows(); ++i) {
      for (int k = a_.outerIndexPtr()[i]; k < a_.outerIndexPtr()[i + 1]; ++k) {
        visit(i, a_.innerIndexPtr()[k],
              Complex(a_.valuePtr()[k], complex() ? imaginary_.valuePtr()[k] : 0));
      }
    }
  }

  [[nodiscard]] const SparseRows& real_form() const {
    if (!complex()) return a_;
    return real_form_.get([&] {
      std::vector<Eigen::Triplet<double>> triplets;
      for_entries([&](int i, int j, Complex entry) {
        triplets.emplace_back(2 * i, 2 * j, entry.real());
        triplets.emplace_back(2 * i + 1, 2 * j + 1, entry.real());
        if (entry.imag() == 0) return;
        triplets.emplace_back(2 * i + 1, 2 * j, entry.imag());
        triplets.emplace_back(2 * i, 2 * j + 1, -entry.imag());
      });
      SparseRows form(size(), size());
      form.setFromTriplets(triplets.begin(), triplets.end());
      return form;
    });
  }

  [[nodiscard]] MatrixBounds make_bounds() const {
    Vector diagonal = Vector::Zero(a_.rows());
    Vector sums = Vector::Zero(a_.rows());
    double largest = 0;
    Index terms = 0;
    for_entries([&](int i, int j, Complex entry) {
      terms = std::max<Index>(terms, a_.outerIndexPtr()[i + 1] - a_.outerIndexPtr()[i]);
      const double magnitude = complex() ? std::abs(entry) : std::abs(entry.real());
      if (j == i) diagonal[i] = entry.real();
      sums[i] += magnitude;
      largest = std::max(largest, magnitude);
    });
    return MatrixBounds::of(largest, diagonal, sums, terms);
  }

  void check_entries(bool by_rows, const MatrixOptions& options) const {
    const double tolerance = symmetry_tolerance(bounds_.largest, options.epsilon);
    const SparseRows real = by_rows ? a_ : SparseRows(a_.transpose());
    const SparseRows imaginary = by_rows ? imaginary_ : SparseRows(-imaginary_.transpose());
    const auto at = [&](Index i, Index j) {
      return Complex(real.coeff(i, j), complex() ? imaginary.coeff(i, j) : 0);
    };
    for (Index i = 0; i < real.rows(); ++i) {
      for (SparseRows::InnerIterator entry(real, i); entry; ++entry) {
        const Index j = entry.index();
        check_mirrors(options.name, field(), i, j, at(i, j), at(j, i), tolerance);
      }
    }
  }

  SparseRows a_;
  SparseRows imaginary_;  // It has the pattern of a_, or is empty.
  MatrixBounds bounds_;
  Lazy<SparseRows> real_form_;
};

}  // namespace

std::shared_ptr<const Operator> make_sparse_operator(const SparseView& a, Field field,
                                                     const MatrixOptions& options) {
  require_square(options.name, a.rows, a.columns);
  return std::make_shared<SparseOperator>(a, field, options);
}

}  // namespace ravine
