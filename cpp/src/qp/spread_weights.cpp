// Adding ½τ‖λ‖² to the objective spreads the weights, and makes the dual a piecewise quadratic,
//
//     Φ(y, ν) = ½‖max(z, 0)‖²/τ − ν + ½Σ(yⱼ/roomⱼ)²,      z = ν + Wᵀy − e,      λ = max(z, 0)/τ,
//
// where roomⱼ is aboveⱼ or belowⱼ by the sign of yⱼ. Newton's method minimises it. τ begins so
// large that every weight is positive, and falls for as long as eᵀλ is too large.

#include "qp/spread_weights.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace ravine {
namespace {

constexpr int most_steps = 30;
/// τ falls by this factor once the residual is that small.
constexpr double sharpening = 5;
constexpr double settled = 1e-2;
/// Of the Hessian's diagonal. It stands in for the rounding of a Gram matrix.
constexpr double damping = 1e-14;
/// The slopes have then cancelled to this share of their terms.
constexpr double cancelled = 2e-15;
/// So many columns join the Gram matrix in one product.
constexpr Index at_once = 256;

class SmoothedDual {
 public:
  // The rows are scaled to entries of size 1, and a last row of ones stands for ν.
  SmoothedDual(MatrixIn slopes, const std::vector<Index>& columns, const Vector& e, Vector below,
               Vector above, const Poll& poll)
      : n_(slopes.rows()),
        w_(n_ + 1, e.size()),
        e_(e),
        below_(std::move(below)),
        above_(std::move(above)),
        poll_(poll),
        y_(Vector::Zero(n_ + 1)),
        gram_(Matrix::Zero(n_ + 1, n_ + 1)),
        factor_(gram_),
        batch_(n_ + 1, at_once),
        in_gram_(e.size()) {
    Vector sizes = Vector::Zero(n_);
    for (const Index column : columns) sizes += slopes.col(column).cwiseAbs();
    sizes = (sizes / static_cast<double>(e.size())).cwiseMax(1e-300);
    const Vector scales = sizes.cwiseInverse();
    for (Index i = 0; i < e.size(); ++i)
      w_.col(i) << scales.cwiseProduct(slopes.col(columns[i])), 1;
    // Less room than this is worth nothing, and would only make Newton's steps stumble.
    const double least = 0.03 / static_cast<double>(n_);
    below_ = below_.cwiseProduct(sizes).cwiseMax(least);
    above_ = above_.cwiseProduct(sizes).cwiseMax(least);
    y_[n_] = 1 + e.maxCoeff();
    z_ = y_[n_] - e.array();
    tau_ = z_.sum();
  }

  Vector solve() {
    Vector weights;
    for (int step = 0; step < most_steps; ++step) {
      weights = z_.cwiseMax(0) / tau_;
      Vector gradient = stiffness(y_).cwiseProduct(y_);
      for (Index i = 0; i < weights.size(); ++i) {
        if (weights[i] > 0) add_multiple(gradient, weights[i], w_.col(i));
      }
      gradient[n_] -= 1;
      const double error = dot(e_, weights) / weights.sum();
      const double residual = gradient.lpNorm<Eigen::Infinity>();
      if (lower_bound() > 1 || (error < 0.9 && residual < cancelled)) break;
      if (error >= 0.9 && residual < settled) {
        tau_ /= sharpening;
      } else if (!newton_step(gradient)) {
        break;
      }
    }
    return weights;
  }

 private:
  [[nodiscard]] Vector stiffness(const Vector& y) const {
    Vector diagonal = Vector::Zero(n_ + 1);
    diagonal.head(n_) =
        (y.head(n_).array() == 0)
            .select(below_.cwiseMax(above_), (y.head(n_).array() > 0).select(above_, below_))
            .cwiseInverse()
            .cwiseAbs2();
    return diagonal;
  }

  /// On the objective without the spread.
  [[nodiscard]] double lower_bound() const {
    return y_[n_] - z_.maxCoeff() - 0.5 * dot(stiffness(y_), y_.cwiseAbs2());
  }

  /// Brings the Gram matrix of the columns with positive weights up to date.
  void update_gram() {
    Index changes = 0;
    for (Index i = 0; i < z_.size(); ++i) changes += (z_[i] > 0) != in_gram_[i] ? 1 : 0;
    if (changes > (z_.array() > 0).count()) {
      gram_.setZero();
      in_gram_.assign(in_gram_.size(), false);
    }
    for (const bool entering : {true, false}) {
      std::vector<Index> changed;
      for (Index i = 0; i < z_.size(); ++i) {
        if ((z_[i] > 0) == entering && in_gram_[i] != entering) changed.push_back(i);
      }
      for (Index first = 0; first < std::ssize(changed); first += at_once) {
        const Index count = std::min(at_once, std::ssize(changed) - first);
        for (Index k = 0; k < count; ++k) {
          batch_.col(k) = w_.col(changed[first + k]);
          in_gram_[changed[first + k]] = entering;
        }
        add_gram(entering ? 1 : -1, batch_.leftCols(count), GramOf::rows, gram_);
        poll_();
      }
    }
  }

  bool newton_step(const Vector& gradient) {
    update_gram();
    for (Index j = 0; j <= n_; ++j)
      factor_.col(j).head(j + 1) = (1 / tau_) * gram_.col(j).head(j + 1);
    factor_.diagonal() +=
        stiffness(y_) +
        Vector::Constant(n_ + 1, damping * static_cast<double>(z_.size()) / tau_ * (1 + 0.01 * n_));
    if (!cholesky(factor_, poll_)) return false;
    const Vector dy = -divide(factor_, transpose_divide(factor_, gradient));
    Vector dz = Vector::Zero(z_.size());
    sweeps().add_dots(as_columns(w_), dy.data(), dz.data());
    const double length = line_minimum(dy, dz);
    add_multiple(y_, length, dy);
    add_multiple(z_, length, dz);
    return length > 0;
  }

  /// By bisection of Φ's slope. A whole step that changes no sign is exact, and beyond its reach.
  [[nodiscard]] double line_minimum(const Vector& dy, const Vector& dz) const {
    if ((((z_ + dz).array() > 0) == (z_.array() > 0)).all() && stiffness(y_ + dy) == stiffness(y_))
      return 1;
    const auto slope = [&](double length) {
      const Vector y = y_ + length * dy;
      return (z_ + length * dz).cwiseMax(0).dot(dz) / tau_ - dy[n_] +
             dot(stiffness(y).cwiseProduct(y), dy);
    };
    double low = -50;
    double high = 10;
    while (high - low > 0.01) {
      const double middle = (low + high) / 2;
      (slope(std::exp2(middle)) < 0 ? low : high) = middle;
    }
    return std::abs(low) < 0.1 ? 1 : std::exp2(high);
  }

  Index n_;
  Matrix w_;
  const Vector& e_;
  Vector below_;
  Vector above_;
  const Poll& poll_;
  Vector y_;  // With ν last.
  Vector z_;
  double tau_;
  Matrix gram_;  // Its upper triangle.
  Matrix factor_;
  Matrix batch_;
  std::vector<bool> in_gram_;
};

}  // namespace

Vector spread_weights(MatrixIn slopes, const std::vector<Index>& columns, const Vector& e,
                      const Vector& below, const Vector& above, const Poll& poll) {
  return SmoothedDual(slopes, columns, e, below, above, poll).solve();
}

}  // namespace ravine
