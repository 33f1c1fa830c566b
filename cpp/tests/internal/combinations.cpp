#include "objectives/combination.hpp"
#include "ravine/ravine.hpp"
#include "samples.hpp"
#include "solve/sharpen.hpp"

using namespace samples;

TEST_CASE("a sum is the same function when it is stacked, or has one matrix") {
  for (const Index n : {3, 40}) {  // The stack is dense, and then sparse.
    const Matrix a = random_matrix(5, n, 0);
    const Matrix ridge = Vector::LinSpaced(n, 0, 1).asDiagonal();
    const Vector x = random_matrix(n, 1, 1);
    const LeastSquares fit(a, Vector::Zero(5).eval());
    const Quadratic penalty(ridge);
    const Sum sum = 2 * Sum(fit) + 3 * Sum(penalty);
    Vector g(n);
    const auto value = doctest::Approx(sum(as_span(x), as_span(g)));
    CHECK(stacked(sum).value()(as_span(x), as_span(g)) == value);
    CHECK(Quadratic(weighted_sum({{2, fit}, {3, penalty.a()}}, false))(as_span(x), as_span(g)) ==
          value);
  }
}

TEST_CASE("a viewed matrix that has changed is refused") {
  Matrix a = random_symmetric(20, 0);
  const Quadratic quadratic(a);
  CHECK(minimize_on_sphere(quadratic).success());
  a(7, 7) = -100;
  CHECK_THROWS_AS(minimize_on_sphere(quadratic), std::invalid_argument);
}

TEST_CASE("x is sharpened along a curved constraint") {
  const Function distance_squared = [](std::span<const double> x, std::span<double> g) {
    g[0] = 2 * (x[0] - 3);
    g[1] = 2 * (x[1] - 4);
    return (g[0] * g[0] + g[1] * g[1]) / 4;
  };
  const Matrix twice = 2 * Matrix::Identity(2, 2);
  const MinimizeOptions options{.constraints = {Function(Quadratic(twice, {}, -1))}};
  const Result rough = minimize(distance_squared, std::vector<double>(2), options);
  const Result sharp = sharpened(rough, distance_squared, options, rough.nfev + 5);
  CHECK(sharp.success());
  CHECK(distance(as_vector(sharp.x), Eigen::Vector2d(0.6, 0.8)) < 1e-10);
  CHECK(sharpened(rough, distance_squared, options, rough.nfev + 4).x == rough.x);
}
