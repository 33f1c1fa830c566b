// A. S. Householder's reflections make A tridiagonal, and J. G. F. Francis's implicit QR steps with
// J. H. Wilkinson's shift make that diagonal. At these sizes a library spends more on its calls and
// its safeguards for each rotation than on arithmetic, so the matrix is scaled once instead.

#include "linalg/dense/small_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {
namespace {

/// Beside a largest entry near 1, a sum of squares below this may have lost digits to underflow.
constexpr double least_square = 1e-290;

class SmallSpectrum {
 public:
  explicit SmallSpectrum(Index n) : n_(n), space_(n, n + 3), found_{Vector(n), Matrix(n, n)} {}

  std::optional<Spectrum> solve(const Matrix& a) {
    const int exponent = load(a);
    tridiagonalize();
    multiply_reflections();
    if (!converge()) return std::nullopt;
    sort();
    for (double& value : found_.values) value = std::ldexp(value, exponent);
    return std::move(found_);
  }

 private:
  /// Fills both triangles, and returns the power of two that it divided by.
  int load(const Matrix& a) {
    double largest = 0;
    for (Index j = 0; j < n_; ++j) {
      for (Index i = j; i < n_; ++i) largest = std::max(largest, std::abs(a(i, j)));
    }
    int exponent = 0;
    std::frexp(largest, &exponent);
    const double first = std::ldexp(1, -exponent / 2);  // The whole factor might overflow.
    const double second = std::ldexp(1, exponent / 2 - exponent);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = j; i < n_; ++i) space_(i, j) = space_(j, i) = a(i, j) * first * second;
    }
    return exponent;
  }

  /// p ← Bv, for the m × m block that begins there.
  void multiply(const double* block, Index m, const double* v) {
    std::fill_n(p_, m, 0.0);
    add_columns_({block, m, m, n_}, v, p_);
  }

  /// Leaves the v of each reflection I − τvvᵀ in the column that it cleared.
  void tridiagonalize() {
    for (Index k = 0; k + 1 < n_; ++k) {
      const Index m = n_ - k - 1;
      double* v = &space_(k + 1, k);
      double tail = 0;
      for (Index i = 1; i < m; ++i) tail += v[i] * v[i];
      d_[k] = space_(k, k);
      e_[k] = v[0];
      tau_[k] = 0;
      if (tail <= least_square) continue;
      e_[k] = -std::copysign(std::sqrt(v[0] * v[0] + tail), v[0]);
      const double tau = tau_[k] = (e_[k] - v[0]) / e_[k];
      const double factor = 1 / (v[0] - e_[k]);
      for (Index i = 1; i < m; ++i) v[i] *= factor;
      v[0] = 1;

      double* block = &space_(k + 1, k + 1);
      multiply(block, m, v);
      double along = 0;
      for (Index i = 0; i < m; ++i) along += p_[i] * v[i];
      for (Index i = 0; i < m; ++i) p_[i] = tau * (p_[i] - 0.5 * tau * along * v[i]);
      for (Index j = 0; j < m; ++j) subtract(block + j * n_, m, v, p_[j], p_, v[j]);
    }
    d_[n_ - 1] = space_(n_ - 1, n_ - 1);
  }

  /// Forms the product's transpose, for which every loop runs down a column.
  void multiply_reflections() {
    Matrix& q = found_.vectors;
    q.setIdentity();
    for (Index k = n_ - 2; k >= 0; --k) {
      if (tau_[k] == 0) continue;
      const Index m = n_ - k - 1;
      const double* v = &space_(k + 1, k);
      multiply(&q(k + 1, k + 1), m, v);
      for (Index j = 0; j < m; ++j) subtract(&q(k + 1, k + 1 + j), m, p_, tau_[k] * v[j]);
    }
    for (Index j = 1; j < n_; ++j) {
      for (Index i = 0; i < j; ++i) std::swap(q(i, j), q(j, i));
    }
  }

  [[nodiscard]] bool splits(Index k) const {
    return std::abs(e_[k]) <= epsilon / 2 * (std::abs(d_[k]) + std::abs(d_[k + 1])) ||
           e_[k] * e_[k] <= least_square;
  }

  bool converge() {
    constexpr Index most_steps_per_value = 30;  // As in LAPACK. Two are usual.
    Index steps = 0;
    for (Index last = n_ - 1; last > 0;) {
      Index first = last;
      while (first > 0 && !splits(first - 1)) --first;
      if (first > 0) e_[first - 1] = 0;
      if (first == last) {
        --last;
      } else if (++steps > most_steps_per_value * n_) {
        return false;
      } else {
        step(first, last);
      }
    }
    return true;
  }

  /// Chases the shift's bulge down those rows.
  void step(Index first, Index last) {
    const double half = (d_[last - 1] - d_[last]) / 2;
    const double link = e_[last - 1];
    const double shift = d_[last] - link * link / (half + std::copysign(length(half, link), half));
    double x = d_[first] - shift;
    double bulge = e_[first];
    for (Index k = first; k < last && bulge != 0; ++k) {
      const double r = length(x, bulge);
      const double c = x / r;
      const double s = bulge / r;
      if (k > first) e_[k - 1] = r;
      const double t = s * (d_[k + 1] - d_[k]) + 2 * c * e_[k];
      d_[k] += s * t;
      d_[k + 1] -= s * t;
      x = e_[k] = c * t - e_[k];
      if (k + 1 < last) {
        bulge = s * e_[k + 1];
        e_[k + 1] *= c;
      }
      rotate(&found_.vectors(0, k), &found_.vectors(0, k + 1), n_, c, s);
    }
  }

  void sort() {
    for (Index j = 0; j + 1 < n_; ++j) {
      const Index least = std::min_element(d_ + j, d_ + n_) - d_;
      if (least == j) continue;
      std::swap(d_[j], d_[least]);
      found_.vectors.col(j).swap(found_.vectors.col(least));
    }
  }

  static double length(double x, double y) {
    const double square = x * x + y * y;
    return square > least_square ? std::sqrt(square) : std::hypot(x, y);
  }

  static void subtract(double* __restrict y, Index m, const double* u, double a) {
    for (Index i = 0; i < m; ++i) y[i] -= a * u[i];
  }

  static void subtract(double* __restrict y, Index m, const double* u, double a, const double* v,
                       double b) {
    for (Index i = 0; i < m; ++i) y[i] -= a * u[i] + b * v[i];
  }

  static void rotate(double* __restrict u, double* __restrict v, Index m, double c, double s) {
    for (Index i = 0; i < m; ++i) {
      const double old = u[i];
      u[i] = c * old + s * v[i];
      v[i] = c * v[i] - s * old;
    }
  }

  const Index n_;
  Matrix space_;  // The matrix, and a column each for e, τ and p.
  Spectrum found_;
  double* d_ = found_.values.data();  // The diagonal,
  double* e_ = &space_(0, n_);        // and the entries below it.
  double* tau_ = e_ + n_;
  double* p_ = tau_ + n_;
  decltype(Sweeps::add_columns) add_columns_ = sweeps().add_columns;
};

}  // namespace

std::optional<Spectrum> small_spectrum(const Matrix& a) {
  if (a.rows() == 0) return Spectrum{};
  return SmallSpectrum(a.rows()).solve(a);
}

}  // namespace ravine
