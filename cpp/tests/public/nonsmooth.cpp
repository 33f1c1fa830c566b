#include "problems.hpp"

using namespace problems;
using namespace ravine;

TEST_CASE("each subgradient method reaches the bottom of a ravine") {
  const std::vector x0(7, 0.3);
  for (const Method& method :
       std::vector<Method>{Auto{}, Bundle{}, Bundle{.memory = 0}, RAlgorithm{.alpha = 3},
                           RAlgorithm{.safeguards = false}, RAlgorithm{.memory = 30},
                           Amsg2p{.f_star = 1}, Polyak{.f_star = 1}}) {
    CAPTURE(name(method));
    const Result result = minimize(kinked, x0, {.method = method});
    CHECK(result.success());
    CHECK(result.fun == near(1, 1e-4));
  }
}

TEST_CASE("bounds give a bound, and constraints hold") {
  const std::vector x0(3, 0.0);
  const Result boxed = minimize(kinked, x0, {.bounds = Bounds{.lower = {-1}, .upper = {0.5}}});
  CHECK(boxed.fun == near(4, 1e-6));
  CHECK(boxed.bound == near(4, 1e-6));
  const Eigen::RowVector3d sum = Eigen::RowVector3d::Ones();
  const Result tied = minimize(kinked, x0, {.constraints = {LinearConstraint{sum, {{1}, {1}}}}});
  CHECK(tied.fun == near(3, 1e-6));
}

TEST_CASE("a resumed run gives the bits of a whole one") {
  const std::vector x0(70, 0.3);
  const Result part =
      minimize(kinked, x0, {.controls = {.max_iterations = 41}, .keep_state = true});
  const Controls longer{.max_iterations = 99};
  CHECK(minimize(kinked, x0, {.controls = longer, .resume = part.state}).x ==
        minimize(kinked, x0, {.controls = longer}).x);
}

TEST_CASE("the one-norm fit of a constant is the median, and the other the midrange") {
  const Eigen::MatrixXd ones = Eigen::MatrixXd::Ones(3, 1);
  const std::vector b{1.0, 2.0, 9.0};
  CHECK(minimize(ResidualNorm(ones, b, Norm::one), std::vector{0.0}).x[0] == near(2, 1e-6));
  CHECK(minimize(ResidualNorm(ones, b, Norm::largest), std::vector{0.0}).x[0] == near(5, 1e-6));
}

TEST_CASE("the dual of a knapsack gives the best fractional load") {
  const Eigen::Array3d worth(6, 10, 12);
  const Eigen::Array3d weight(1, 2, 3);
  Item load{.shape = {3}, .values = {0, 0, 0}};
  const auto dual = [&](std::span<const double> price, std::span<double> slope) {
    Eigen::Map<Eigen::Array3d> taken(load.values.data());
    taken = (worth > price[0] * weight).cast<double>();
    slope[0] = 5 - (weight * taken).sum();
    return (worth * taken).sum() + price[0] * slope[0];
  };
  const Result result =
      minimize(dual, std::vector{0.0},
               {.bounds = Bounds{.lower = {0}, .upper = {9}}, .convex = true, .item = &load});
  CHECK(result.status == Status::optimal);
  CHECK(result.fun == near(24, 1e-8));
  CHECK(result.primal.value_or(load).values[2] == near(2.0 / 3, 1e-8));
}

TEST_CASE("a sum of parts is minimised within a domain that only it knows") {
  constexpr Index n = 5;
  Outside outside;
  // Σ|xⱼ − j| with x ≥ 0 and Σxⱼ ≤ 4 is 6 at least.
  const SumOf distances([&](std::span<const double> x, Parts& parts) {
    const double excess = Eigen::Map<const Eigen::VectorXd>(x.data(), n).sum() - 4;
    if (excess > 0) {
      outside = {excess, std::vector(n, 1.0)};
      return;
    }
    parts.starts = {0};
    for (Index j = 0; j < n; ++j) {
      parts.values.push_back(std::abs(x[j] - static_cast<double>(j)));
      parts.entries.push_back(std::copysign(1, x[j] - static_cast<double>(j)));
      parts.columns.push_back(j);
      parts.starts.push_back(j + 1);
    }
  });
  const Result result =
      minimize(distances, std::vector(n, 3.0),
               {.bounds = Bounds{.lower = {0}, .upper = {9}}, .convex = true, .outside = &outside});
  CHECK(result.status == Status::optimal);
  CHECK(result.fun == near(6, 1e-7));
}

TEST_CASE("a run that is resumed in slices shorter than any step gains an iteration in each") {
  const std::vector x0(40, 0.3);
  for (const Method& method : std::vector<Method>{RAlgorithm{}, Bundle{}, Amsg2p{.f_star = 1}}) {
    CAPTURE(name(method));
    MinimizeOptions options{.method = method, .controls = {.time_limit = 1e-9}, .keep_state = true};
    Result slice = minimize(kinked, x0, options);
    for (int iterations = 1; iterations <= 5; ++iterations) {
      options.resume = slice.state;
      slice = minimize(kinked, x0, options);
      CHECK(slice.status == Status::time_limit);
      CHECK(slice.nit == iterations);
    }
    CHECK(slice.x == minimize(kinked, x0, {.method = method, .controls = {.max_iterations = 5}}).x);
  }
}
