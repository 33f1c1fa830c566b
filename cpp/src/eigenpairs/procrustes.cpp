#include "eigenpairs/procrustes.hpp"

#include <Eigen/LU>
#include <cmath>

#include "manifolds/stiefel.hpp"
#include "proof/frames.hpp"
#include "ravine/methods/sphere.hpp"
#include "run/residual_test.hpp"

namespace ravine {
namespace {

Eigen::Map<const Matrix> linear_term(const UnitQuadratic& quadratic) {
  return {quadratic.b().data(), quadratic.size(), quadratic.b().size() / quadratic.size()};
}

Matrix polar_factor(const SingularTriplets& b) { return -times(b.left, b.right.transpose()); }

/// The determinant is ±1, but the product of the pivots may overflow on its way there.
bool is_reflection(const Matrix& orthogonal) {
  const Eigen::PartialPivLU<Matrix> factors(orthogonal);
  const bool odd = (factors.matrixLU().diagonal().array() < 0).count() % 2 == 1;
  return odd != (factors.permutationP().determinant() < 0);
}

}  // namespace

Matrix best_for_linear_term(const UnitQuadratic& quadratic, const TimesI& turn, Monitor& monitor) {
  const auto b = linear_term(quadratic);
  const Poll poll = poll_after_start(monitor, b.size());
  Matrix x = polar_factor(singular_triplets(turn ? paired(b, turn) : Matrix(b), poll));
  // Where B's columns depend on each other, the factor need not keep the pairs.
  if (turn) x = completed_frame(unpaired(x), b.cols(), turn, monitor.random(), poll);
  monitor.set_answer(x.reshaped(), std::nan(""));
  return x;
}

Findings solve_procrustes(UnitQuadratic& quadratic, Monitor& monitor) {
  const Index n = quadratic.size();
  const Poll poll = poll_after_start(monitor, n * n);
  monitor.set_method(Spectral::name);
  const SingularTriplets b = singular_triplets(linear_term(quadratic), poll);
  Matrix x = polar_factor(b);
  // If B is singular, a rotation is as good as a reflection, and more likely to be what is sought.
  if (b.values[n - 1] <= rounding(n) * b.values[0] && is_reflection(x))
    x += 2 * b.left.col(n - 1) * b.right.col(n - 1).transpose();
  monitor.set_answer(x.reshaped(), std::nan(""));
  const Matrix image = quadratic.times(x);
  const double constant = 0.5 * dot(x.reshaped(), image.reshaped());
  const double linear = dot(x.reshaped(), quadratic.b());
  monitor.set_answer(x.reshaped(), constant + linear);

  Vector tangent = quadratic.b();
  Stiefel(n, poll).project(x.reshaped(), tangent);
  const ResidualTest test(monitor, {.gtol = true});
  const double residual = test.reported(norm(tangent), quadratic.b_norm());
  monitor.set_residual(residual);
  if (!monitor.proceed()) return {};
  proof::conclude_procrustes(x, image, linear_term(quadratic), b.values,
                             test.tests.tol.value_or(default_tol), monitor);
  monitor.record(x.reshaped(), constant + linear, residual);
  return {};
}

}  // namespace ravine
