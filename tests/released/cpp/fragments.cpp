// The data that the manuals' fragments speak of, chosen so that the answers are known.

#include <Eigen/Core>
#include <cmath>
#include <complex>
#include <iostream>
#include <optional>
#include <ravine/ravine.hpp>
#include <string_view>
#include <vector>

int main() {
  const Eigen::MatrixXd A{{1, 0, 0}, {0, 2, 0}, {0, 0, 3}}, C{{1, 1, 12}};
  // The first two pieces meet at the minimum, (½, ½, 0). The third lies below them.
  const Eigen::MatrixXd A0 = Eigen::MatrixXd::Identity(3, 3), A1{{4, 0, 0}, {0, 6, 0}, {0, 0, 1}};
  const Eigen::MatrixXd B{{0, 0, 0}, {-3, -4, 0}, {1, 0, 0}};
  const std::vector<double> c{0, 2.5, -1}, x0{1, 1, 1};
  // The quadric's nearest point is (0, 0, 1), and the fit's minimum is at (0, 0, 1/12).
  const std::vector<double> b{0, 0, 0.5}, point{0, 0, 1 + std::sqrt(0.5)};
  const Eigen::MatrixXcd H{{1.5, 0}, {0, 4}};
  const std::vector<std::complex<double>> z{{0, 0.5}, 0};
  // The dual of the least x in {0, 1} with x ≥ ¼.
  const std::vector<double> prices{0};
  ravine::Item* item = nullptr;
  const auto dual = [&](std::span<const double> u, std::span<double> g) {
    const double x = u[0] > 1 ? 1 : 0;
    *item = {{1}, {x}};
    g[0] = 0.25 - x;
    return x + u[0] * g[0];
  };

  int failures = 0;
  const auto check = [&](std::string_view name, const ravine::Result& result) {
    const double least = name == "modes" || name == "cut" ? 3
                         : name == "frame"                ? 3 - std::sqrt(34)
                                                          : 0.25;
    if (name == "first" || (result.success() && std::abs(result.fun - least) < 1e-6)) return;
    std::cout << name << " is " << result.fun << ": " << result.message << '\n';
    ++failures;
  };
#include "fragments.inc"
  return failures;
}
