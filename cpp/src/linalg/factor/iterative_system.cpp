#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/factor/hessian_system.hpp"
#include "linalg/krylov/conjugate_gradients.hpp"

namespace ravine {
namespace {

/// H by its products alone: conjugate gradients, preconditioned by the diagonal.
class IterativeSystem final : public HessianSystem {
 public:
  IterativeSystem(Operators matrices, Team& team, Poll poll)
      : matrices_(std::move(matrices)), team_(team), poll_(std::move(poll)) {
    for (const Operator* matrix : matrices_) diagonals_.push_back(matrix->diagonal());
  }

  std::optional<Vector> solve(const Vector& r) override {
    NewtonStep found = descend(r, 1e-7);
    if (!found.definite) return std::nullopt;
    return -found.step;
  }

  // S comes from rough solutions, since the error of WᵀW is the square of theirs. Each is for what
  // the earlier ones leave of its column, so that nearly dependent columns keep their differences.
  Matrix whiten(Matrix g) override {
    basis_.resize(g.rows(), std::min(g.rows(), g.cols()));
    Matrix images(g.rows(), basis_.cols());
    Index k = 0;
    for (Index j = 0; j < g.cols() && k < basis_.cols(); ++j) {
      const Vector left =
          g.col(j) - times(images.leftCols(k), transpose_times(basis_.leftCols(k), g.col(j)));
      if (norm(left) <= 1e-14 * norm(g.col(j))) continue;
      Vector y = descend(left, 1e-2).step;
      y -= times(basis_.leftCols(k), transpose_times(images.leftCols(k), y));
      normalize(y);
      const Vector image = multiply(y);
      const double length = std::sqrt(dot(y, image));
      if (!(length > 0)) continue;
      basis_.col(k) = y / length;
      images.col(k++) = image / length;
    }
    basis_.conservativeResize(Eigen::NoChange, k);
    if (k == 0) basis_.setZero(g.rows(), 1);
    return transpose_times(basis_, g);
  }

  [[nodiscard]] Vector unwhiten(const Vector& u) const override { return times(basis_, u); }

  [[nodiscard]] bool factorises() const override { return false; }

  double error(const Vector& x, const Vector& b) override {
    double floor = shift().minCoeff();  // Of H's eigenvalues, by Gershgorin's discs.
    for (Index k = 0; k < weights().size(); ++k) {
      const MatrixBounds bounds = matrices_[k]->bounds();
      floor += weights()[k] * (weights()[k] > 0 ? bounds.lowest : bounds.highest);
    }
    if (!(floor > 0)) return infinity;
    const Vector r = multiply(x) + b;
    return 0.5 * dot(r, r) / floor - 0.5 * dot(r, x);
  }

 private:
  bool prepare() override {
    Vector diagonal = shift();
    for (Index k = 0; k < weights().size(); ++k) diagonal += weights()[k] * diagonals_[k];
    scaling_ = diagonal.cwiseSqrt().cwiseInverse();
    return scaling_.allFinite();
  }

  Vector multiply(const Vector& x) {
    poll_();
    return multiply_sum(matrices_, weights(), shift(), x, team_);
  }

  NewtonStep descend(const Vector& r, double reduction) {
    const auto scaled = [&](const Vector& x, Vector& y) {
      y = scaling_.cwiseProduct(multiply(scaling_.cwiseProduct(x)));
    };
    NewtonStep found =
        conjugate_gradients(scaled, scaling_.cwiseProduct(r), reduction, 100 + 2 * r.size());
    found.step.array() *= scaling_.array();
    return found;
  }

  Operators matrices_;
  Team& team_;
  Poll poll_;
  std::vector<Vector> diagonals_;
  Vector scaling_;
  Matrix basis_;
};

}  // namespace

std::unique_ptr<HessianSystem> make_iterative_system(const Operators& matrices, Team& team,
                                                     const Poll& poll) {
  return std::make_unique<IterativeSystem>(matrices, team, poll);
}

}  // namespace ravine
