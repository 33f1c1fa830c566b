// LAPACK's dgesdd cannot be interrupted, so this takes its steps one by one. Reflections make A
// bidiagonal, as G. Golub and W. Kahan did, after making it triangular if it is tall, as T. F. Chan
// did. M. Gu and S. C. Eisenstat's divide and conquer gives that matrix's singular vectors, and the
// reflections take them back.
//
// A bidiagonal matrix is two halves and a row between them. In the halves' singular vectors it is
// a diagonal D with one row replaced by z. The squares of its singular values σ are the eigenvalues
// of D² + zzᵀ, and its right vectors are (D² − σ²)⁻¹z.

#include "linalg/dense/stepwise_triplets.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "linalg/dense/rank_one_update.hpp"
#include "linalg/dense/stepwise_parts.hpp"

namespace ravine {
namespace {

class StepwiseTriplets {
 public:
  StepwiseTriplets(Matrix& a, const Poll& poll)
      : a_(a), m_(static_cast<int>(a.rows())), n_(static_cast<int>(a.cols())), poll_(poll) {}

  [[nodiscard]] bool possible() const {
    return lapack_->geqr2 && lapack_->labrd && lapack_->gemm && lapack_->larft && lapack_->larfb;
  }

  SingularTriplets solve() {
    if (tall_) triangularize();
    Matrix& b = tall_ ? r_ : a_;
    bidiagonalize(b);
    set_identity(u_, poll_);
    set_identity(v_, poll_);
    const bool finite = d_.allFinite() && e_.allFinite();
    const double largest = std::max(d_.cwiseAbs().maxCoeff(), e_.cwiseAbs().maxCoeff());
    if (largest > 0 && finite) {
      d_ /= largest;
      e_ /= largest;
      divide_and_conquer(0, n_);
    }

    SingularTriplets found{Vector(n_), std::move(left_), std::move(right_)};
    Index j = n_;
    for (const int from : rising_order(d_, 0, n_)) {
      found.values[--j] = finite ? largest * d_[from] : std::nan("");
      found.left.col(j).setZero().head(n_) = u_.col(from);
      found.right.col(j) = v_.col(from);
      poll_();
    }
    apply_reflections(lapack_, b, left_tau_.data(), false, found.left.topRows(b.rows()), poll_);
    if (tall_) apply_reflections(lapack_, a_, tall_tau_.data(), false, found.left, poll_);
    if (n_ > 1) {  // The right reflections lie in rows.
      const Matrix in_columns = transposed(std::move(b), poll_);
      apply_reflections(lapack_, in_columns.block(1, 0, n_ - 1, n_ - 1), right_tau_.data(), false,
                        found.right.bottomRows(n_ - 1), poll_);
    }
    return found;
  }

 private:
  /// Beside a largest entry of 1, a change of this size is rounding.
  static constexpr double negligible = 4 * epsilon;

  void triangularize() {
    const int panel = columns_per_panel(widest_panel * static_cast<double>(m_));
    Vector work(panel);
    for (int j = 0; j < n_; j += panel) {
      const int rows = m_ - j;
      const int width = std::min(panel, n_ - j);
      int info = 0;
      lapack_->geqr2(&rows, &width, &a_(j, j), &m_, &tall_tau_[j], work.data(), &info);
      poll_();
      if (j + width == n_) break;
      apply_reflections(lapack_, a_.block(j, j, rows, width), &tall_tau_[j], true,
                        a_.bottomRightCorner(rows, n_ - j - width), poll_);
    }
    for (int j = 0; j < n_; ++j) {
      r_.col(j).setZero().head(j + 1) = a_.col(j).head(j + 1);
      poll_();
    }
  }

  /// Leaves the diagonal in d, and the entries above it in e.
  void bidiagonalize(Matrix& b) {
    const int m = static_cast<int>(b.rows());
    const double minus_one = -1;
    const double one = 1;
    Matrix x(m, widest_panel);
    Matrix y(n_, widest_panel);
    for (int j = 0, width = 0; j < n_; j += width) {
      const int rows = m - j;
      const int columns = n_ - j;
      width = std::min(columns, columns_per_panel(2.0 * rows * columns));
      lapack_->labrd(&rows, &columns, &width, &b(j, j), &m, &d_[j], &e_[j], &left_tau_[j],
                     &right_tau_[j], x.data(), &m, y.data(), &n_);
      poll_();
      const int below = rows - width;
      const int beside = columns - width;
      if (beside == 0) break;
      double* rest = &b(j + width, j + width);
      lapack_->gemm("N", "T", &below, &beside, &width, &minus_one, &b(j + width, j), &m,
                    &y(width, 0), &n_, &one, rest, &m);
      lapack_->gemm("N", "N", &below, &beside, &width, &minus_one, &x(width, 0), &m,
                    &b(j, j + width), &m, &one, rest, &m);
      poll_();
    }
  }

  /// Leaves the triplets of those rows in d, U and V, in no order. Unless the rows are the last,
  /// they have one column more, and V's column `end` gets their null vector.
  void divide_and_conquer(int first, int end) {
    if (first == end) return;
    const int middle = (first + end) / 2;
    divide_and_conquer(first, middle);
    divide_and_conquer(middle + 1, end);

    const Halves u_rows{first, middle + 1, end};
    const Halves v_rows{first, middle + 1, std::min(end + 1, n_)};
    const std::vector<Pole> poles = deflate(u_rows, v_rows);
    const auto k = static_cast<Index>(poles.size());
    Eigen::Map<Matrix> left(left_.data(), k, k);
    Eigen::Map<Matrix> right(right_.data(), k, k);
    solve_secular(poles, left, right);
    mix_columns(lapack_, u_, u_rows, poles, left, poll_);
    mix_columns(lapack_, v_, v_rows, poles, right, poll_);
  }

  /// The columns that are not singular vectors already, with d rising. The first is the upper
  /// half's null vector, whose d is 0.
  std::vector<Pole> deflate(Halves u_rows, Halves v_rows) {
    const int middle = u_rows.middle - 1;
    const double diagonal = std::exchange(d_[middle], 0);
    const auto pole_at = [&](int j) {
      const double z = j <= middle ? diagonal * v_(middle, j) : e_[middle] * v_(middle + 1, j);
      return Pole{j, z, j <= middle, j > middle};
    };
    std::vector<Pole> poles{pole_at(middle)};
    if (std::abs(poles[0].z) < negligible) poles[0].z = negligible;
    if (u_rows.end < n_) {
      const Pole null = pole_at(u_rows.end);
      rotate_columns(v_, v_rows, null, poles[0]);
      poles[0] = joined_pole(null, poles[0]);
    }
    for (const int j : rising_order(d_, u_rows.first, u_rows.end)) {
      Pole pole = pole_at(j);
      if (j == middle || std::abs(pole.z) <= negligible) continue;
      d_[j] = std::max(d_[j], negligible / 2);  // The poles must differ.
      if (const Pole last = poles.back();
          poles.size() > 1 && d_[j] - d_[last.column] <= negligible) {
        rotate_columns(u_, u_rows, last, pole);
        rotate_columns(v_, v_rows, last, pole);
        pole = joined_pole(last, pole);
        poles.pop_back();
        poll_();
      }
      poles.push_back(pole);
    }
    return poles;
  }

  /// Puts the merged matrix's singular values in d, and its vectors in the two matrices.
  void solve_secular(const std::vector<Pole>& poles, Eigen::Ref<Matrix> left,
                     Eigen::Ref<Matrix> right) {
    const auto k = static_cast<Index>(poles.size());
    const auto [d, z] = entries_of(poles, d_);
    // Rounding a square changes d by a rounding of its own size, so small values keep their digits.
    const Vector squares = solve_rank_one_update(d.cwiseAbs2(), z, right, poll_);
    for (Index j = 0; j < k; ++j) {
      d_[poles[j].column] = std::sqrt(squares[j]);
      left.col(j) = d.cwiseProduct(right.col(j));
      left(0, j) = -1;
      normalize(k, &left(0, j));
      normalize(k, &right(0, j));
      poll_();
    }
  }

  Matrix& a_;
  const int m_, n_;
  const bool tall_ = 3 * Index{m_} > 5 * Index{n_};  // From there on, the triangle saves work.
  const Poll& poll_;
  Vector d_{n_}, e_ = Vector::Zero(n_);
  Vector tall_tau_{n_}, left_tau_{n_}, right_tau_{n_};  // The reflections' factors.
  Matrix r_{tall_ ? n_ : 0, n_};
  Matrix u_{n_, n_}, v_{n_, n_};
  Matrix left_{m_, n_}, right_{n_, n_};  // They hold each merge's vectors, and then the answer.
  Lapack lapack_;
};

}  // namespace

std::optional<SingularTriplets> stepwise_triplets(Matrix& a, const Poll& poll) {
  StepwiseTriplets steps(a, poll);
  return steps.possible() ? std::optional(steps.solve()) : std::nullopt;
}

}  // namespace ravine
