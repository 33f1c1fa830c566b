// LAPACK's dsyevd cannot be interrupted, so this takes its steps one by one. Reflections make A
// tridiagonal, J. J. M. Cuppen's divide and conquer gives that matrix's eigenvectors, and the
// reflections take them back.
//
// A tridiagonal matrix is two halves plus a term of rank one. In the halves' eigenvectors Q it is
// D + ρzzᵀ.

#include "linalg/dense/stepwise_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "linalg/dense/rank_one_update.hpp"
#include "linalg/dense/stepwise_parts.hpp"

namespace ravine {
namespace {

class StepwiseSpectrum {
 public:
  StepwiseSpectrum(Matrix& a, Index leaf, const Poll& poll)
      : a_(a),
        n_(static_cast<int>(a.rows())),
        leaf_(leaf),
        poll_(poll),
        d_(n_),
        e_(n_),
        tau_(n_),
        q_(n_, n_),
        scratch_(a.size() + Index{widest_panel} * n_) {}

  [[nodiscard]] bool possible() const {
    return lapack_->latrd && lapack_->syr2k && lapack_->stedc && lapack_->gemm && lapack_->larft &&
           lapack_->larfb;
  }

  Spectrum solve() {
    const int exponent = scale();
    tridiagonalize();
    set_identity(q_, poll_);
    divide_and_conquer(0, n_);
    apply_reflections(lapack_, a_.bottomLeftCorner(n_ - 1, n_ - 1), tau_.data(), false,
                      q_.bottomRows(n_ - 1), poll_);
    Vector values(n_);
    Index j = 0;
    for (const int from : rising_order(d_, 0, n_)) {
      values[j] = failed_ ? std::nan("") : std::ldexp(d_[from], exponent);
      a_.col(j++) = q_.col(from);
      poll_();
    }
    return {std::move(values), std::move(a_)};
  }

 private:
  /// Brings the largest entry near 1, and returns the power of two that it divided by.
  int scale() {
    double largest = 0;
    for (int j = 0; j < n_; ++j) {
      largest = std::max(largest, a_.col(j).tail(n_ - j).cwiseAbs().maxCoeff());
      poll_();
    }
    int exponent = 0;
    std::frexp(largest, &exponent);
    for (int j = 0; j < n_; ++j) {  // The whole factor might overflow.
      a_.col(j).tail(n_ - j) *= std::ldexp(1, -exponent / 2);
      a_.col(j).tail(n_ - j) *= std::ldexp(1, exponent / 2 - exponent);
    }
    return exponent;
  }

  void tridiagonalize() {
    const double minus_one = -1;
    const double one = 1;
    double* w = scratch_.data();
    for (int j = 0, width = 0; j < n_; j += width) {
      const int left = n_ - j;
      width = std::min(left, columns_per_panel(0.5 * left * left));
      lapack_->latrd("L", &left, &width, &a_(j, j), &n_, &e_[j], &tau_[j], w, &left);
      poll_();
      if (const int rest = left - width; rest > 0) {
        lapack_->syr2k("L", "N", &rest, &width, &minus_one, &a_(j + width, j), &n_, w + width,
                       &left, &one, &a_(j + width, j + width), &n_);
      }
    }
    d_ = a_.diagonal();
  }

  /// Leaves the eigenpairs of those rows and columns in d and Q, in no order.
  void divide_and_conquer(int first, int size) {
    poll_();
    if (size <= leaf_) {
      const int work_size = 1 + 4 * size + size * size;
      const int int_work_size = 3 + 5 * size;
      std::vector<int> int_work(int_work_size);
      int info = 0;
      lapack_->stedc("I", &size, &d_[first], &e_[first], &q_(first, first), &n_, scratch_.data(),
                     &work_size, int_work.data(), &int_work_size, &info);
      failed_ = failed_ || info != 0;
      return;
    }
    const int middle = first + size / 2;
    const double link = e_[middle - 1];
    d_.segment(middle - 1, 2).array() -= std::abs(link);
    divide_and_conquer(first, size / 2);
    divide_and_conquer(middle, size - size / 2);

    const std::vector<Pole> poles = deflate(first, middle, first + size, link);
    if (poles.empty() || failed_) return;
    const auto k = static_cast<Index>(poles.size());
    Eigen::Map<Matrix> vectors(scratch_.data(), k, k);
    const auto [d, z] = entries_of(poles, d_);
    const Vector values =
        solve_rank_one_update(d, std::sqrt(2 * std::abs(link)) * z, vectors, poll_);
    for (Index j = 0; j < k; ++j) {
      d_[poles[j].column] = values[j];
      normalize(k, &vectors(0, j));
    }
    mix_columns(lapack_, q_, {first, middle, first + size}, poles, vectors, poll_);
  }

  /// The columns that are not eigenvectors already, with d rising. Of two with nearly the same d, a
  /// rotation makes one an eigenvector.
  std::vector<Pole> deflate(int first, int middle, int end, double link) {
    const double negligible =
        4 * epsilon * std::max(d_.segment(first, end - first).cwiseAbs().maxCoeff(), 1.0);
    std::vector<Pole> poles;
    for (const int j : rising_order(d_, first, end)) {
      const double entry = j < middle ? q_(middle - 1, j) : std::copysign(1, link) * q_(middle, j);
      Pole pole{j, entry / std::numbers::sqrt2, j < middle, j >= middle};
      if (2 * std::abs(link * pole.z) <= negligible) continue;
      if (!poles.empty()) {
        const Pole last = poles.back();
        const double length = std::hypot(pole.z, last.z);
        const double c = pole.z / length;
        const double s = last.z / length;
        const double distance = d_[j] - d_[last.column];
        if (std::abs(distance * c * s) <= negligible) {
          rotate_columns(q_, {first, middle, end}, last, pole);
          d_[last.column] += s * s * distance;
          d_[j] -= s * s * distance;
          pole = joined_pole(last, pole);
          poles.pop_back();
          poll_();
        }
      }
      poles.push_back(pole);
    }
    return poles;
  }

  Matrix& a_;
  const int n_;
  Index leaf_;
  const Poll& poll_;
  Vector d_, e_, tau_;  // The diagonal, the entries below it, and the reflections' factors.
  Matrix q_;
  Vector scratch_;
  bool failed_ = false;
  Lapack lapack_;
};

}  // namespace

std::optional<Spectrum> stepwise_spectrum(Matrix& a, Index leaf, const Poll& poll) {
  StepwiseSpectrum steps(a, leaf, poll);
  return steps.possible() ? std::optional(steps.solve()) : std::nullopt;
}

}  // namespace ravine
