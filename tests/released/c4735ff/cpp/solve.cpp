// Solves two problems with known answers: a quadratic on a sphere, and a nonsmooth function.

#include <cmath>
#include <cstddef>
#include <iostream>
#include <ravine/ravine.hpp>
#include <span>
#include <vector>

namespace {

constexpr int n = 700;

bool report(const ravine::Result& result, double least) {
  std::cout << result.method << ": " << result.fun << ", " << name(result.status) << " after "
            << result.nfev << " evaluations\n";
  return result.success() && std::abs(result.fun - least) < 1e-4;
}

/// A hard case: b has no part along A's lowest eigenvector.
bool on_a_sphere() {
  std::vector<double> a(std::size_t{n} * n);
  for (std::size_t i = 0; i < n; ++i) a[i * n + i] = 4.0 * static_cast<double>(i) - 3;
  std::vector<double> b(n);
  b[1] = 4;
  b[2] = 8;

  const ravine::Quadratic q({a.data(), n}, b);  // An Eigen matrix, dense or sparse, serves too.
  return report(ravine::minimize_on_sphere(q, {.radius = 2}), -12);
}

/// A ravine: the sum of |xᵢ − 1|, with weights from 1 to 1000.
bool in_a_ravine() {
  const auto f = [](std::span<const double> x, std::span<double> g) {
    double value = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      g[i] = std::copysign(std::pow(1000, static_cast<double>(i) / 49), x[i] - 1);
      value += g[i] * (x[i] - 1);
    }
    return value;
  };
  const std::vector<double> x0(50);
  return report(ravine::minimize(
                    f, x0, {.method = ravine::RAlgorithm{.alpha = 3}, .controls = {.tol = 1e-10}}),
                0);
}

}  // namespace

int main() {
  try {
    ravine::show_config();
    return on_a_sphere() && in_a_ravine() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
