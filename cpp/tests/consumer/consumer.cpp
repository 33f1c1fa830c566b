// Passes Eigen's dense and sparse matrices and a lambda across the library's boundary.

#include <Eigen/SparseCore>
#include <cmath>
#include <exception>
#include <iostream>
#include <numbers>
#include <ravine/ravine.hpp>

namespace {

bool solves_every_form() {
  constexpr int n = 120;
  Eigen::MatrixXd dense = 2 * Eigen::MatrixXd::Identity(n, n);
  dense.diagonal(1).setConstant(-1);
  dense.diagonal(-1).setConstant(-1);
  const Eigen::SparseMatrix<double> sparse = dense.sparseView();
  const double least = 1 - std::cos(std::numbers::pi / (n + 1));

  const auto energy = [&](std::span<const double> x, std::span<double> g) {
    const Eigen::Map<const Eigen::VectorXd> point(x.data(), n);
    Eigen::Map<Eigen::VectorXd> gradient(g.data(), n);
    gradient = sparse * point;
    return 0.5 * point.dot(gradient);
  };
  const Eigen::VectorXd x0 = Eigen::VectorXd::Ones(n);
  bool right = true;
  for (const ravine::Result& result :
       {ravine::minimize_on_sphere(ravine::Quadratic(dense), {.method = ravine::Spectral{}}),
        ravine::minimize_on_sphere(ravine::Quadratic(sparse)),
        ravine::minimize_on_sphere(energy, x0)}) {
    std::cout << result.method << ": " << result.fun << '\n';
    right = right && result.success() && std::abs(result.fun - least) < 1e-12;
  }
  return right;
}

}  // namespace

int main() {
  try {
    ravine::show_config();
    return solves_every_form() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
