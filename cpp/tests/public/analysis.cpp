#include "problems.hpp"

using namespace problems;
using namespace ravine;

TEST_CASE("the example has six stationary points, of which only the first is certified") {
  const std::vector<StationaryPoint> points = stationary_points(example());
  REQUIRE(points.size() == 6);
  CHECK(points[1].kind == Kind::local_minimum);
  CHECK(points[1].fun == near(-24.8741492609));
  CHECK(two_point_threshold(example()).exact == near(0.7157811251));
  CHECK(certify(example(), points[0].x, {.sphere = 1}).optimal);
  CHECK_FALSE(certify(example(), points[1].x, {.sphere = 1}).optimal);
  CHECK(*certify(Function(example()), points[1].x, {.sphere = 1}).curvature == near(26.299, 1e-4));
}

TEST_CASE("a wrong entry of a gradient is named, and a subgradient is not") {
  const std::vector x{1.0, 2.0, 3.0};
  CHECK(check_gradient(kinked, x).ok);
  const auto wrong = [](std::span<const double> point, std::span<double> g) {
    const double value = kinked(point, g);
    g[1] = 0;
    return value;
  };
  const GradientCheck found = check_gradient(wrong, x);
  CHECK_FALSE(found.ok);
  CHECK(found.coordinate == 1);
}
