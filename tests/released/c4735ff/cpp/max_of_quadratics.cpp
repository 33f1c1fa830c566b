// The manual's fragment on the maximum of quadratics, with data whose answers are known.

#include <Eigen/Dense>
#include <cmath>
#include <optional>
#include <vector>

#include <ravine/ravine.hpp>

namespace {

bool solved(const ravine::Result& result, double least) {
  return result.success() && std::abs(result.fun - least) < 1e-6;
}

}  // namespace

int main() {
  // The first two pieces meet at the minimum, (½, ½). The third lies below them.
  const Eigen::MatrixXd A0{{1, 0}, {0, 1}}, A1{{4, 0}, {0, 6}}, B{{0, 0}, {-3, -4}, {1, 0}};
  const std::vector<double> c{0, 2.5, -1}, x0{1, 1};
  // The ellipse is 2x₁² + 3x₂² = 1, and its nearest point is (1/√2, 0).
  const std::vector<double> b{0, 0}, point{std::sqrt(2.0), 0};

  // The fragment begins.
// A0 and A1 are Eigen matrices, dense or sparse. B has a row for each piece.
const ravine::MaxOfQuadratics f({A0, A1, std::nullopt}, B, c);
const ravine::Result lowest = ravine::minimize(f);
const ravine::Result stepped = ravine::minimize(f, x0, {.method = ravine::ConstantStep{.M = 6}});
const ravine::Result nearest = ravine::nearest_point({ravine::Quadratic(A1, b, -1)}, point);
  // The fragment ends.

  return solved(lowest, 0.25) && solved(stepped, 0.25) && solved(nearest, 0.25) ? 0 : 1;
}
