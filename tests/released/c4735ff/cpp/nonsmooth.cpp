// The manual's fragment on a run that is resumed, with data whose answer is known.

#include <Eigen/Dense>
#include <cmath>
#include <ravine/ravine.hpp>
#include <vector>

int main() {
  // The least ‖x − b‖₁ with x ≥ 0 and Σx ≤ 1 is ‖b‖₁ − 1.
  constexpr int n = 100;
  const Eigen::MatrixXd A = Eigen::MatrixXd::Identity(n, n), C = Eigen::MatrixXd::Ones(1, n);
  const Eigen::VectorXd b = Eigen::VectorXd::LinSpaced(n, -1, 1);
  const std::vector<double> x0(n);

  // The fragment begins.
ravine::ResidualNorm fit(A, b, ravine::Norm::one);  // Eigen matrices, dense or sparse.
ravine::MinimizeOptions options{.controls = {.max_iterations = 40},
                                .bounds = ravine::Bounds{.lower = {0}},
                                .constraints = {ravine::LinearConstraint{C, {.upper = {1}}}},
                                .keep_state = true};
const ravine::Result first = ravine::minimize(fit, x0, options);

options.controls = {};
options.resume = first.state;
const ravine::Result rest = ravine::minimize(fit, x0, options);
  // The fragment ends.

  const bool paused = first.status == ravine::Status::iteration_limit && first.nit == 40;
  const bool solved = rest.success() && std::abs(rest.fun - (b.lpNorm<1>() - 1)) < 1e-6;
  return paused && solved && rest.nit > first.nit ? 0 : 1;
}
