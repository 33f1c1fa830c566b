#include <cmath>
#include <iostream>
#include <ravine/ravine.hpp>
#include <vector>

int main() {
  const std::vector<double> a{2, 1, 1, 3}, b{1, 0};
  const ravine::Quadratic q({a.data(), 2}, b);  // Or Eigen, dense or sparse; or {n, product lambda}.
  const auto lowest = ravine::minimize_on_sphere(q, {.radius = 2, .controls = {.tol = 1e-10}});

  const auto ravine_like = [](std::span<const double> x, std::span<double> g) {
    g[0] = std::copysign(1, x[0]);
    g[1] = std::copysign(100, x[1]);
    return g[0] * x[0] + g[1] * x[1];
  };
  const auto fit = ravine::minimize(ravine_like, lowest.x, {.method = ravine::RAlgorithm{.alpha = 3}});
  std::cout << fit.fun << ": " << fit.message << '\n';
}
