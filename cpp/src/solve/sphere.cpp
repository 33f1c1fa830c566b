#include "ravine/sphere.hpp"

#include "base/checks.hpp"
#include "descent/callable_iterate.hpp"
#include "descent/quadratic_iterate.hpp"
#include "objectives/unit_function.hpp"
#include "solve/iterative.hpp"
#include "solve/methods.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

void check(const Quadratic& objective, const SphereOptions& options) {
  require_positive("radius", options.radius);
  if (options.hessp) refuse("hessp is for callables; a Quadratic has its own Hessian.");

  const bool has_b = !as_vector(objective.b()).isZero(0);
  const detail::Kinds kinds = detail::smooth_on_sphere | detail::quadratic_on_sphere |
                              (has_b ? 0 : detail::lowest_eigenvector);
  require_fit(options.method,
              has_b ? "a Quadratic with b on the sphere" : "a Quadratic on the sphere", kinds);
}

}  // namespace

Result minimize_on_sphere(const Quadratic& objective, const SphereOptions& options) {
  return minimize_on_sphere(objective, VectorView(), options);
}

Result minimize_on_sphere(const Quadratic& objective, VectorView x0, const SphereOptions& options) {
  check(objective, options);
  const Index n = objective.size();
  const auto start = x0.empty() ? std::nullopt : std::optional(unit_start(x0, n));
  Monitor monitor(options.controls, usual_iterations(n));
  monitor.set_method(name(options.method));
  monitor.set_answer(start.value_or(Vector::Unit(n, 0)), std::nan(""));
  return monitor.run([&] {
    UnitQuadratic quadratic(objective, options.radius, options.maximize, monitor);
    if (is_global(options.method)) {
      Subproblem problem(quadratic, Region::sphere, monitor);
      return solve_globally(problem, options.method, start);
    }
    Sphere sphere;
    QuadraticIterate iterate(quadratic, sphere, start ? *start : monitor.random().direction(n),
                             monitor);
    descend(iterate, options.method);
    return Findings{};
  });
}

Result minimize_on_sphere(const Function& objective, VectorView x0, const SphereOptions& options) {
  require_callable(objective);
  require_positive("radius", options.radius);
  require_fit(options.method, "a callable on the sphere", detail::smooth_on_sphere);
  const Vector start = unit_start(x0, std::ssize(x0));
  Monitor monitor(options.controls, usual_iterations(start.size()));
  monitor.set_method(name(options.method));
  monitor.set_answer(start, std::nan(""));
  return monitor.run([&] {
    const Objective smooth(objective, options.hessp);
    UnitFunction function(smooth, options.radius, options.maximize, monitor);
    Sphere sphere;
    CallableIterate iterate(as_smooth(function), sphere, start, monitor);
    descend(iterate, options.method);
    return Findings{};
  });
}

}  // namespace ravine
