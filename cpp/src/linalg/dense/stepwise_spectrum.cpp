// LAPACK's dsyevd cannot be interrupted, so this takes its steps one by one. Reflections make A
// tridiagonal, J. J. M. Cuppen's divide and conquer gives that matrix's eigenvectors, and the
// reflections take them back.
//
// A tridiagonal matrix is two halves plus a term of rank one. In the halves' eigenvectors Q it is
// D + ρzzᵀ, whose eigenvalues λ are the roots of a secular equation. Its eigenvectors (D − λ)⁻¹z
// are orthogonal if z is first recomputed from the roots, as M. Gu and S. C. Eisenstat showed.

#include "linalg/dense/stepwise_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "linalg/dense/routines.hpp"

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
        scratch_(a.size() + Index{128} * n_ + 8192) {}

  [[nodiscard]] bool possible() const {
    return lapack_->latrd && lapack_->syr2k && lapack_->stedc && lapack_->laed4 && lapack_->gemm &&
           lapack_->ormqr;
  }

  Spectrum solve() {
    const int exponent = scale();
    tridiagonalize();
    divide_and_conquer(0, n_);
    reflect_back();
    Vector values(n_);
    Index j = 0;
    for (const int from : rising(0, n_)) {
      values[j] = failed_ ? std::nan("") : std::ldexp(d_[from], exponent);
      a_.col(j++) = q_.col(from);
      poll_();
    }
    return {std::move(values), std::move(a_)};
  }

 private:
  /// A column of Q, with its entry of z, and the halves of the rows in which it is not zero.
  struct Pole {
    int column;
    double z;
    bool upper;
    bool lower;
  };

  /// Brings the largest entry near 1, and returns the power of two that it divided by.
  int scale() {
    double largest = 0;
    for (int j = 0; j < n_; ++j) {
      largest = std::max(largest, a_.col(j).tail(n_ - j).cwiseAbs().maxCoeff());
      q_.col(j).setZero();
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
    constexpr double entries_between_polls = 3e8;  // Each column of a panel reads all that is left.
    const double minus_one = -1;
    const double one = 1;
    double* w = scratch_.data();
    for (int j = 0, width = 0; j < n_; j += width) {
      const int left = n_ - j;
      width = std::min(left,
                       static_cast<int>(std::clamp(entries_between_polls / left / left, 4., 32.)));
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
    std::vector<int> order(poles.size());  // Of the eigenvectors' rows: upper, mixed, lower.
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {},
                      [&](int i) { return std::pair(poles[i].lower - poles[i].upper, i); });
    solve_secular(poles, order, 2 * std::abs(link));
    multiply(poles, order, first, middle, &Pole::upper);
    multiply(poles, order, middle, first + size, &Pole::lower);
  }

  /// The columns that are not eigenvectors already, with d rising. Of two with nearly the same d, a
  /// rotation makes one an eigenvector.
  std::vector<Pole> deflate(int first, int middle, int end, double link) {
    const double negligible =
        4 * epsilon * std::max(d_.segment(first, end - first).cwiseAbs().maxCoeff(), 1.0);
    std::vector<Pole> poles;
    for (const int j : rising(first, end)) {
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
          auto u = q_.col(last.column).segment(first, end - first);
          auto v = q_.col(j).segment(first, end - first);
          const Vector old = u;
          u = c * old - s * v;
          v = s * old + c * v;
          d_[last.column] += s * s * distance;
          d_[j] -= s * s * distance;
          pole = {j, length, pole.upper || last.upper, pole.lower || last.lower};
          poles.pop_back();
          poll_();
        }
      }
      poles.push_back(pole);
    }
    return poles;
  }

  /// Puts the eigenvalues of D + ρzzᵀ in d, and its eigenvectors in the scratch space.
  void solve_secular(const std::vector<Pole>& poles, const std::vector<int>& order, double rho) {
    const int k = static_cast<int>(poles.size());
    Eigen::Map<Matrix> vectors(scratch_.data(), k, k);
    Vector d(k);
    Vector z(k);
    for (int i = 0; i < k; ++i) {
      d[i] = d_[poles[i].column];
      z[i] = poles[i].z;
    }
    Eigen::ArrayXd products = Eigen::ArrayXd::Ones(k);
    Eigen::ArrayXd distances(k);
    for (int j = 0; j < k; ++j) {
      const int number = j + 1;
      int info = 0;
      lapack_->laed4(&k, &number, d.data(), z.data(), &vectors(0, j), &rho, &d_[poles[j].column],
                     &info);
      failed_ = failed_ || info != 0;
      distances = d.array() - d[j];
      distances[j] = 1;
      products *= vectors.col(j).array() / distances;
      poll_();
    }
    z = products.abs().sqrt() * z.array().sign();
    Vector column(k);
    for (int j = 0; j < k; ++j) {
      // dlaed4 gives D − λ, but for up to two poles it gives the eigenvector itself.
      column = vectors.col(j);
      if (k > 2) column = z.cwiseQuotient(column);
      normalize(column);
      for (int i = 0; i < k; ++i) vectors(i, j) = column[order[i]];
      poll_();
    }
  }

  /// Multiplies one half of Q's rows by those eigenvectors, a band at a time.
  void multiply(const std::vector<Pole>& poles, const std::vector<int>& order, int first, int end,
                bool Pole::* half) {
    const auto in_half = [&](int i) { return poles[i].*half; };
    const int k = static_cast<int>(poles.size());
    const int depth = static_cast<int>(std::ranges::count_if(order, in_half));
    if (depth == 0) return;
    const Index skipped = std::ranges::find_if(order, in_half) - order.begin();
    const double one = 1;
    const double zero = 0;
    for (int row = first; row < end; row += tile) {
      const int height = std::min(tile, end - row);
      for (int i = 0; i < depth; ++i) {
        band_.col(i).head(height) = q_.col(poles[order[skipped + i]].column).segment(row, height);
      }
      for (int j = 0; j < k; j += tile) {
        const int width = std::min(tile, k - j);
        lapack_->gemm("N", "N", &height, &width, &depth, &one, band_.data(), &tile,
                      &scratch_[Index{j} * k + skipped], &k, &zero, product_.data(), &tile);
        for (int i = 0; i < width; ++i) {
          q_.col(poles[j + i].column).segment(row, height) = product_.col(i).head(height);
        }
        poll_();
      }
    }
  }

  void reflect_back() {
    constexpr int group = 128;  // dormqr works by blocks only if it is given several of them.
    const int work_size = 64 * n_ + 8192;
    for (int j = (n_ - 2) / group * group; j >= 0; j -= group) {
      const int rows = n_ - 1 - j;
      const int count = std::min(group, rows);
      const int step =
          std::max(tile, static_cast<int>(operations_between_polls / 4 / group / rows));
      for (int column = 0; column < n_; column += step) {
        const int width = std::min(step, n_ - column);
        int info = 0;
        lapack_->ormqr("L", "N", &rows, &width, &count, &a_(j + 1, j), &n_, &tau_[j],
                       &q_(j + 1, column), &n_, scratch_.data(), &work_size, &info);
        poll_();
      }
    }
  }

  [[nodiscard]] std::vector<int> rising(int first, int end) const {
    std::vector<int> columns(end - first);
    std::iota(columns.begin(), columns.end(), first);
    if (!failed_) std::ranges::sort(columns, {}, [&](int j) { return std::pair(d_[j], j); });
    return columns;
  }

  static constexpr int tile = 384;  // BLAS is near its full speed on such a block.

  Matrix& a_;
  const int n_;
  Index leaf_;
  const Poll& poll_;
  Vector d_, e_, tau_;  // The diagonal, the entries below it, and the reflections' factors.
  Matrix q_;
  Vector scratch_;
  Matrix band_{tile, n_};
  Matrix product_{tile, tile};
  bool failed_ = false;
  Lapack lapack_;
};

}  // namespace

std::optional<Spectrum> stepwise_spectrum(Matrix& a, Index leaf, const Poll& poll) {
  StepwiseSpectrum steps(a, leaf, poll);
  return steps.possible() ? std::optional(steps.solve()) : std::nullopt;
}

}  // namespace ravine
