#include "ravine/sphere.hpp"

#include "base/checks.hpp"
#include "descent/sampled_walker.hpp"
#include "objectives/unit_function.hpp"
#include "solve/iterative.hpp"
#include "solve/methods.hpp"
#include "sphere/global.hpp"
#include "sphere/quadratic_walker.hpp"

namespace ravine {
namespace {

std::vector<std::string_view> methods_for_any_function() {
  return {Projection::name,
          TangentProjection::name,
          Geodesic::name,
          HeavyBall::name,
          ConjugateGradient::name,
          LBFGS::name,
          Newton::name,
          Penalty::name};
}

void check(const Quadratic& objective, const SphereOptions& options) {
  require_positive("radius", options.radius);
  if (options.hessp) refuse("hessp is for callables; a Quadratic has its own Hessian.");
  auto fitting = methods_for_any_function();
  fitting.insert(fitting.begin(), {Krylov::name, Spectral::name});
  const bool has_b = !as_vector(objective.b()).isZero(0);
  if (!has_b) fitting.push_back(Rayleigh::name);
  require_fit(options.method,
              has_b ? "a Quadratic with b on the sphere" : "a Quadratic on the sphere", fitting);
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
  monitor.draft().method = name(options.method);
  monitor.settle(start.value_or(Vector::Unit(n, 0)), std::nan(""));
  return monitor.run([&] {
    UnitQuadratic quadratic(objective, options.radius, options.maximize, monitor);
    if (is_global(options.method)) {
      Subproblem problem(quadratic, Region::sphere, monitor);
      return solve_globally(problem, options.method, start);
    }
    Sphere sphere;
    QuadraticWalker walker(quadratic, sphere, start ? *start : monitor.random().direction(n),
                           monitor);
    descend(walker, options.method);
  });
}

Result minimize_on_sphere(const Function& objective, VectorView x0, const SphereOptions& options) {
  require_callable(objective);
  require_positive("radius", options.radius);
  require_fit(options.method, "a callable on the sphere", methods_for_any_function());
  const Vector start = unit_start(x0, std::ssize(x0));
  Monitor monitor(options.controls, usual_iterations(start.size()));
  monitor.draft().method = name(options.method);
  monitor.settle(start, std::nan(""));
  return monitor.run([&] {
    UnitFunction function(objective, options.hessp, options.radius, options.maximize, monitor);
    Sphere sphere;
    SampledWalker walker(on_sphere(function, monitor), sphere, start, monitor);
    descend(walker, options.method);
  });
}

}  // namespace ravine
