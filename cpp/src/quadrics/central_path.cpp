#include "quadrics/central_path.hpp"

#include <cmath>
#include <utility>

#include "linalg/operators/weighted_sum.hpp"

namespace ravine {
namespace {

/// A step takes a few times m·n·(n² + m·n) operations. This keeps the path to about a second.
constexpr double most_work = 3e7;
/// A whole path takes about ten steps for each digit.
constexpr int longest_path = 300;
/// With a Newton decrement below this, the point is near the path, and μ may fall.
constexpr double near_the_path = 0.5;
constexpr double mu_reduction = 0.2;
/// The path ends with t this near its limit. Newton's method along the quadrics does the rest.
constexpr double final_gap = 1e-10;

}  // namespace

bool CentralPath::affordable(const Intersection& intersection) {
  const auto m = static_cast<double>(intersection.quadrics().size());
  const auto n = static_cast<double>(intersection.point().size());
  return m * n * n * (n + m) <= most_work;
}

CentralPath::CentralPath(const Intersection& intersection, Goal goal, Poll poll)
    : intersection_(intersection),
      goal_(goal),
      poll_(std::move(poll)),
      minimiser_(intersection.point()) {
  const Residuals& here = intersection.at_point();
  const Index m = here.values.size();
  const Index n = minimiser_.size();
  const double reach = intersection.reach();
  factors_.resize(m);
  for (Index i = 0; i < m; ++i) {
    Matrix form(n + 1, n + 1);
    form << reach * to_dense(intersection.quadrics()[i].a().internal()) * reach,
        reach * here.gradients.col(i), reach * here.gradients.col(i).transpose(),
        2 * here.values[i];
    factors_[i] = normalizer(form.cwiseAbs().maxCoeff());
    forms_.emplace_back(factors_[i] * form);
  }
  forms_.emplace_back(Matrix::Zero(n + 1, n + 1))(n, n) = -2;
  unknowns_ = -0.5 * Vector::Unit(m + 1, m);
}

Vector CentralPath::multipliers() const {
  const double reach = intersection_.reach();
  return reach * unknowns_.head(factors_.size()).cwiseProduct(factors_) * reach;
}

bool CentralPath::step() {
  const Index m = factors_.size();
  const Index n = minimiser_.size();
  Matrix root = Matrix::Identity(n + 1, n + 1);
  root(n, n) = 0;
  for (Index i = 0; i <= m; ++i) root += unknowns_[i] * forms_[i];
  if (++steps_ > longest_path || !root.allFinite() || !cholesky(root, poll_)) return false;
  minimiser_ = intersection_.point() -
               intersection_.reach() * divide(root.topLeftCorner(n, n), root.topRightCorner(n, 1));

  // Where S is the identity, the Hessian of −log det S is the Gram matrix of the forms.
  const Index moving = goal_ == Goal::bound ? m + 1 : m;
  Matrix forms((n + 1) * (n + 1), moving);
  for (Index i = 0; i < moving; ++i) {
    forms.col(i) = transpose_divide(root, transpose_divide(root, forms_[i]).transpose()).reshaped();
    poll_();
  }
  const Matrix inverse = pseudo_inverse(forms);
  Vector direction = times(inverse, Matrix::Identity(n + 1, n + 1).reshaped());
  if (goal_ == Goal::bound) direction += times(inverse, inverse.row(m).transpose()) / mu_;
  const double decrement = norm(times(forms, direction));
  if (!std::isfinite(decrement)) return false;
  unknowns_.head(moving) += direction / (1 + decrement);
  if (decrement > near_the_path) return true;
  mu_ *= mu_reduction;
  return goal_ == Goal::bound &&
         static_cast<double>(n + 1) * mu_ > final_gap * std::abs(unknowns_[m]);
}

}  // namespace ravine
