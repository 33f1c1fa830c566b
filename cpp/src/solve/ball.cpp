#include <algorithm>

#include "base/checks.hpp"
#include "ravine/sphere.hpp"
#include "solve/iterative.hpp"
#include "solve/methods.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

Findings solve_within(const Quadratic& objective, double radius, VectorView x0,
                      const BallOptions& options, Monitor& monitor) {
  std::optional<Vector> start;
  if (!x0.empty() && !as_vector(x0).isZero(0)) {
    start = unit_start(x0, objective.size()) * std::min(1.0, norm(as_vector(x0)) / radius);
  }
  monitor.set_answer(Vector::Zero(objective.size()), 0, 0);
  UnitQuadratic quadratic(objective, radius, options.maximize, monitor);
  Subproblem problem(quadratic, Region::ball, monitor);
  return solve_globally(problem, options.method, start);
}

}  // namespace

Result minimize_in_ball(const Quadratic& objective, const BallOptions& options) {
  return minimize_in_ball(objective, VectorView(), options);
}

Result minimize_in_ball(const Quadratic& objective, VectorView x0, const BallOptions& options) {
  require_positive("radius", options.radius);
  require_fit(options.method, "a Quadratic in the ball", detail::quadratic_in_ball);
  if (!x0.empty()) require_size("x0", x0, objective.size(), "the objective");
  require_finite("x0", x0);
  const auto solve = [&](double radius) {
    Monitor monitor(options.controls, usual_iterations(objective.size()));
    monitor.set_method(name(options.method));
    return monitor.run([&] { return solve_within(objective, radius, x0, options, monitor); });
  };
  // In units of the radius, a minimum far inside underflows. A smaller ball has the same one.
  double radius = options.radius;
  Result result = solve(radius);
  const bool has_b = !as_vector(objective.b()).isZero(0);
  while (has_b && (result.success() || result.status == Status::stalled) &&
         norm(as_vector(result.x)) < 1e-100 * radius) {
    result = solve(radius *= 1e-80);
  }
  if (radius < options.radius && (result.status != Status::optimal || result.multiplier != 0)) {
    result.bound = options.maximize ? infinity : -infinity;
    result.gap = infinity;
    if (result.success() && result.multiplier != 0) {
      result.status = Status::stalled;
      result.message = "b is lost in rounding beside A times the radius. Take a smaller radius.";
    }
  }
  return result;
}

}  // namespace ravine
