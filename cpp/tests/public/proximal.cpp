#include "problems.hpp"

using namespace problems;
using namespace ravine;

TEST_CASE("a Smooth adds to a 1-norm, and the proximal method gives exact zeros") {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(3, 3);
  const std::vector zeros(3, 0.0);
  const std::vector centre{3.0, 0.5, -4.0};
  const Smooth distance([&](std::span<const double> x, std::span<double> g) {
    double value = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      g[j] += x[j] - centre[j];
      value += g[j] * g[j] / 2;
    }
    return value;
  });
  const Sum objective = PiecewiseLinear(identity, zeros) + (2 * distance + 1) / 2;
  const Result result = minimize(objective, zeros, {.bounds = Bounds{.lower = {-2}}});
  CHECK(result.status == Status::converged);
  CHECK(result.method == Proximal::name);
  CHECK(result.x[0] == near(2, 1e-8));
  CHECK(result.x[1] == 0);
  CHECK(result.x[2] == -2);
  CHECK(result.fun == near(7.125, 1e-12));
  CHECK(result.bound_multipliers[2] == near(-1, 1e-8));
  CHECK(minimize(distance, zeros, {.method = Proximal{.memory = 1}}).x[2] == near(-4, 1e-8));

  const Result unit = minimize_on_sphere(objective, {1, 1, 1}, {.bounds = Bounds{.lower = {0}}});
  CHECK(unit.method == Proximal::name);
  CHECK(unit.x[0] == near(1, 1e-15));
  CHECK(unit.x[2] == 0);
  CHECK_THROWS_AS(minimize_on_sphere(objective, centre, {.bounds = Bounds{.lower = {-1}}}),
                  std::invalid_argument);
  CHECK_THROWS_AS(minimize(objective, {0, 0}), std::invalid_argument);
}

TEST_CASE("a sum of fits and quadratics has its global minimum on the sphere and in the ball") {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(2, 2);
  const LeastSquares fit(identity, std::vector{6.0, 8.0});
  const Sum ridge = fit + Quadratic(identity);
  const Result inside = minimize_in_ball(ridge, {.radius = 10});
  CHECK(inside.status == Status::optimal);
  CHECK(inside.x[0] == near(3, 1e-10));
  CHECK(inside.fun == near(25, 1e-10));

  const Sum tilted = 2 * fit + Quadratic(std::nullopt, std::vector{12.0, 0.0}) - 1;
  for (const Result& result : {minimize_on_sphere(tilted), minimize_on_sphere(tilted, {0, -1}),
                               minimize_in_ball(tilted)}) {
    CHECK(result.status == Status::optimal);
    CHECK(result.x[1] == near(1, 1e-10));
    CHECK(result.fun == near(84, 1e-10));
  }
  CHECK(minimize_on_sphere(tilted, {1, 1}, {.method = RAlgorithm{}}).fun == near(84, 1e-6));

  const Sum kinked = fit + PiecewiseLinear(identity, std::vector(2, 0.0));
  CHECK_THROWS_AS(minimize_in_ball(kinked), std::invalid_argument);
  CHECK_THROWS_AS(minimize_on_sphere(kinked), std::invalid_argument);
}
