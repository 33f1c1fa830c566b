// M = t·diag(1/q). Each variable's q follows its share of the changes in the subgradient, which is
// what a dilation would learn if it could keep only a diagonal.

#include <algorithm>
#include <cmath>

#include <vector>

#include "nonsmooth/bundle/subproblem.hpp"
#include "qp/simplex_programme.hpp"

namespace ravine {
namespace {

/// The share of q that one subgradient renews.
constexpr double renewal = 0.02;
/// q stays within this factor of its geometric mean.
constexpr double widest_spread = 1e8;
/// The subproblem is solved this often at most, each time with more variables fixed at their
/// bounds.
constexpr int most_rounds = 4;

/// The R of diag(scales)·A = QR for a tall A, which has the same inner products of columns. It
/// takes one pass over A, by modified Gram–Schmidt on R and a few more rows at a time.
Matrix triangular_factor(const Vector& scales, MatrixIn a) {
  constexpr Index rows_at_once = 400;
  const Index k = a.cols();
  Matrix r = Matrix::Zero(k, k);
  std::vector<Vector> stack(k);
  for (Index first = 0; first < a.rows(); first += rows_at_once) {
    const Index rows = std::min(rows_at_once, a.rows() - first);
    for (Index j = 0; j < k; ++j) {
      stack[j].resize(rows + k);
      stack[j] << scales.segment(first, rows).cwiseProduct(a.col(j).segment(first, rows)), r.col(j);
    }
    for (Index i = 0; i < k; ++i) {
      r(i, i) = normalize(stack[i]);
      for (Index j = i + 1; j < k; ++j) {
        r(i, j) = dot(stack[i], stack[j]);
        add_multiple(stack[j], -r(i, j), stack[i]);
      }
    }
  }
  return r;
}

class DiagonalSubproblem final : public ProximalSubproblem {
 public:
  DiagonalSubproblem(Index n, Monitor& monitor)
      : monitor_(monitor),
        units_(Vector::Ones(n)),
        q_(units_),
        slope_(Vector::Zero(n)),
        free_(units_) {}

  void reset(double root) override {
    units_.setConstant(root);
    q_.setOnes();
    slope_.setZero();
    t_ = 1;
    weights_.resize(0);
  }

  [[nodiscard]] Index size() const override { return 0; }
  void adapt_to_fence(const Vector& /*normal*/) override {}
  void scale(double factor) override { t_ *= factor; }

  // The last slope says which variables the bounds are likely to hold.
  ProximalStep solve(const Cuts& cuts, const Vector& errors, Index /*latest*/,
                     const Box& steps) override {
    const Vector roots = units_.array() * (t_ / q_.array()).sqrt();
    const auto unbounded_step = [&](const Vector& s) -> Vector {
      return -roots.cwiseProduct(roots.cwiseProduct(s));
    };
    Vector weights = Vector::Zero(cuts.size());
    weights.head(weights_.size()) = weights_;
    const std::vector<Index> slots = cuts.slots();
    Vector s = slope_;
    Vector wanted = unbounded_step(s);
    ProximalStep step{.aggregate = {}, .d = steps.clip(wanted)};
    for (int round = 0; round < most_rounds; ++round) {
      const Vector free = (step.d.array() == wanted.array()).cast<double>();
      if (round > 0 && free == free_) break;
      free_ = free;
      const Vector fixed = step.d - free.cwiseProduct(step.d);
      const Matrix triangle = triangular_factor(roots.cwiseProduct(free), cuts.slopes());
      if (!std::isfinite(triangle.squaredNorm())) return {};
      const Vector levels = Vector::NullaryExpr(
          cuts.size(), [&](Index k) { return dot(cuts.slopes().col(k), fixed) - errors[k]; });
      weights = solve_on_simplex(triangle, levels, weights, [&] { monitor_.poll(); }).weights;
      step.aggregate = Aggregate::of(slots, weights);
      s = cuts.slope(step.aggregate);
      wanted = unbounded_step(s);
      step.d = steps.clip(wanted);
    }

    step.predicted_decrease = dot(errors, weights) - dot(s, step.d);
    weights_ = weights;
    slope_ = s;
    return step;
  }

  void adapt(const Vector& g, double ratio) override {
    if (ratio < 1e-3)
      t_ *= 1 - 20 / std::max(2000.0, 10 * static_cast<double>(monitor_.evaluations()));
    Vector change =
        (g - slope_).cwiseProduct(units_).cwiseProduct(free_).cwiseQuotient(q_.cwiseSqrt());
    if (!(normalize(change) > 0)) return;
    const double count = free_.sum();
    q_.array() *= 1 + renewal * (count * change.array().square() - free_.array());
    q_ = (q_ / std::exp(q_.array().log().mean()))
             .cwiseMax(1 / widest_spread)
             .cwiseMin(widest_spread);
  }

  void forget(Index slot) override {
    if (slot < weights_.size()) weights_[slot] = 0;
  }

  void checkpoint(Archive& archive) override {
    archive("step", t_);
    archive("B.diagonal", units_, q_);
  }

  void transfer(Fields& fields, Index cuts) override {
    Index count = weights_.size();
    fields.count(count, cuts);
    weights_.conservativeResize(count);
    fields(weights_, slope_, free_);
  }

 private:
  Monitor& monitor_;
  double t_ = 0;
  Vector units_;
  Vector q_;
  // Of the last step. `free_` is 1 for the variables that no bound held.
  Vector weights_;
  Vector slope_;
  Vector free_;
};

}  // namespace

std::unique_ptr<ProximalSubproblem> make_diagonal_subproblem(Index n, Monitor& monitor) {
  return std::make_unique<DiagonalSubproblem>(n, monitor);
}

}  // namespace ravine
