#include <future>
#include <limits>
#include <stdexcept>

#include "problems.hpp"

using namespace problems;
using namespace ravine;

TEST_CASE("a callback, a heartbeat or an exception ends a run") {
  const std::vector x0(5, 0.3);
  const auto at_the_third = [](const State& state) { return state.nit == 3; };
  const Result stopped =
      minimize(kinked, x0, {.controls = {.callback = at_the_third, .history = Record::path}});
  CHECK(stopped.status == Status::stopped);
  CHECK(stopped.history->x.size() == 15);

  const Controls cancelled{.max_iterations = 1'000'000'000,
                           .heartbeat = [](const Progress&) { return true; }};
  CHECK(minimize_on_sphere(example(), {.method = Geodesic{.step = 1e-12}, .controls = cancelled})
            .status == Status::interrupted);

  const auto failing = [](std::span<const double>, std::span<double>) -> double {
    throw std::range_error("mine");
  };
  CHECK_THROWS_AS(minimize(failing, x0), std::range_error);
}

TEST_CASE("an Interruption in place of an exception keeps the work, which resumes") {
  const std::vector x0(5, 0.3);
  int calls = 0;
  const auto fragile = [&](std::span<const double> x, std::span<double> g) {
    if (++calls == 10) throw Interruption();
    return kinked(x, g);
  };
  const Result first = minimize(fragile, x0, {.keep_state = true});
  CHECK(first.status == Status::interrupted);
  CHECK(minimize(kinked, x0, {.resume = first.state}).x == minimize(kinked, x0).x);
}

TEST_CASE("a function in single precision is solved to that precision") {
  const auto rough = [](std::span<const double> x, std::span<double> g) -> double {
    const float offset = static_cast<float>(x[0]) - 0.1F;
    g[0] = 2 * offset;
    return 1 + offset * offset;
  };
  const double precision = std::numeric_limits<float>::epsilon();
  const std::vector x0{3.0};
  const Result result = minimize(rough, x0, {.controls = {.tol = 1e-5, .precision = precision}});
  CHECK(result.success());
  CHECK(result.fun < 1 + 1e-5);
  CHECK(check_gradient(rough, x0, precision).ok);
}

TEST_CASE("threaded solves run at once on one objective, and give the bits of a lone one") {
  const HardCase hard(643);  // Large enough for a dilation to be shared.
  const Eigen::VectorXd b = hard.b + hard.a.col(0);
  const auto solve = [](const Quadratic& q) {
    const Controls controls{.max_iterations = 60, .threads = 3};
    return std::pair(minimize_in_ball(q, {.controls = controls}).x,
                     minimize(kinked, q.b(), {.controls = controls}).x);
  };
  const auto alone = solve(Quadratic(hard.a, b));
  const Quadratic shared(hard.a, b);
  std::vector<std::future<std::remove_const_t<decltype(alone)>>> runs(4);
  for (auto& run : runs) run = std::async(std::launch::async, solve, std::cref(shared));
  for (auto& run : runs) CHECK(run.get() == alone);
}

TEST_CASE("work that cannot fit is refused at once") {
  const std::vector x0(2'000'000, 0.0);
  CHECK_THROWS_AS(minimize(kinked, x0, {.method = Amsg2p{.f_star = 1}}), OutOfMemory);
}
