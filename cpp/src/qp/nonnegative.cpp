// Reflections keep the chosen columns of [A b] triangular. The rows below the triangle then hold
// the residual and what each other column could add, without the cancellation of forming Ax − b.

#include "qp/nonnegative.hpp"

#include <Eigen/Jacobi>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace ravine {
namespace {

class ActiveSet {
 public:
  ActiveSet(Matrix a, Vector b)
      : a_(std::move(a)),
        b_(std::move(b)),
        lengths_(a_.cols()),
        x_(Vector::Zero(a_.cols())),
        order_(a_.cols()) {
    std::iota(order_.begin(), order_.end(), 0);
    for (Index j = 0; j < a_.cols(); ++j) lengths_[j] = normalize(a_.rows(), a_.col(j).data());
    negligible_ = epsilon * norm(b_);
  }

  /// Takes in the column that lowers the residual most. Returns false if none does.
  bool choose() {
    const Index below = a_.rows() - chosen_;
    Index best = -1;
    double best_gain = negligible_;
    for (Index j = chosen_; j < a_.cols() && below > 0; ++j) {
      const double along = dot(a_.col(j).tail(below), b_.tail(below));
      if (!(along > 0)) continue;
      const double length = norm(a_.col(j).tail(below));
      if (length > independent && along > best_gain * length) {
        best = j;
        best_gain = along / length;
      }
    }
    if (best < 0) return false;
    swap(chosen_, best);
    reflect(below);
    ++chosen_;
    return true;
  }

  /// Moves x towards the least-squares solution on the chosen columns. Returns true if it gets
  /// there, and otherwise drops the column whose entry came down to 0.
  bool advance() {
    const Vector goal =
        a_.topLeftCorner(chosen_, chosen_).triangularView<Eigen::Upper>().solve(b_.head(chosen_));
    Index blocking = -1;
    double share = 1;
    for (Index j = 0; j < chosen_; ++j) {
      if (goal[j] < 0 && x_[j] <= share * (x_[j] - goal[j])) {
        blocking = j;
        share = x_[j] / (x_[j] - goal[j]);
      }
    }
    x_.head(chosen_) = ((1 - share) * x_.head(chosen_) + share * goal).cwiseMax(0);
    if (blocking >= 0) drop(blocking);
    return blocking < 0;
  }

  [[nodiscard]] Vector solution() const {
    Vector x = Vector::Zero(a_.cols());
    for (Index j = 0; j < chosen_; ++j) x[order_[j]] = x_[j] / lengths_[order_[j]];
    return x;
  }

 private:
  static constexpr double independent = 50 * epsilon;

  void swap(Index i, Index j) {
    a_.col(i).swap(a_.col(j));
    std::swap(x_[i], x_[j]);
    std::swap(order_[i], order_[j]);
  }

  void reflect(Index below) {
    Vector normal = a_.col(chosen_).tail(below);
    normal[0] += std::copysign(norm(normal), normal[0]);
    normalize(normal);
    const auto apply = [&](double* v) {
      sweeps().combine(below, 1, v, -2 * sweeps().dot(below, v, normal.data()), normal.data(), v);
    };
    for (Index j = chosen_; j < a_.cols(); ++j) apply(&a_(chosen_, j));
    apply(&b_[chosen_]);
    a_.col(chosen_).tail(below - 1).setZero();
  }

  void drop(Index column) {
    x_[column] = 0;
    for (Index j = column; j + 1 < chosen_; ++j) {
      swap(j, j + 1);
      Eigen::JacobiRotation<double> rotation;
      rotation.makeGivens(a_(j, j), a_(j + 1, j));
      a_.rightCols(a_.cols() - j).applyOnTheLeft(j, j + 1, rotation.adjoint());
      b_.applyOnTheLeft(j, j + 1, rotation.adjoint());
      a_(j + 1, j) = 0;
    }
    --chosen_;
  }

  Matrix a_;
  Vector b_;
  Vector lengths_;
  Vector x_;
  std::vector<Index> order_;
  Index chosen_ = 0;
  double negligible_;
};

}  // namespace

Vector nonnegative_least_squares(Matrix a, Vector b, const std::function<void()>& poll) {
  const Index most_steps = 20 + 5 * std::min(a.rows(), a.cols());  // Rounding could make it cycle.
  ActiveSet set(std::move(a), std::move(b));
  for (Index step = 0; step < most_steps && set.choose(); ++step) {
    do {
      poll();
    } while (!set.advance());
  }
  return set.solution();
}

}  // namespace ravine
