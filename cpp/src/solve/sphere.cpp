#include "ravine/sphere.hpp"

#include "base/checks.hpp"
#include "descent/callable_iterate.hpp"
#include "descent/quadratic_iterate.hpp"
#include "objectives/unit_function.hpp"
#include "solve/iterative.hpp"
#include "solve/kinks.hpp"
#include "solve/methods.hpp"
#include "trust_region/fit.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

void check(const SphereOptions& options, std::string_view objective, bool has_b) {
  require_positive("radius", options.radius);
  if (options.hessp) refuse("hessp is for callables; a ", objective, " has its own Hessian.");
  const detail::Kinds kinds = detail::smooth_on_sphere | detail::quadratic_on_sphere |
                              (has_b ? 0 : detail::lowest_eigenvector);
  require_fit(options.method, text("a ", objective, has_b ? " with b" : "", " on the sphere"),
              kinds);
}

std::optional<Vector> take_start(VectorView x0, const Reduction& reduction, Monitor& monitor) {
  std::optional<Vector> start;
  if (!x0.empty()) start = unit_start(x0, reduction);
  monitor.set_answer(start.value_or(Vector::Unit(reduction.size(), 0)), std::nan(""));
  return start;
}

Findings solve_on_sphere(const Quadratic& objective, const std::optional<Vector>& start,
                         const SphereOptions& options, Reduction& reduction, Monitor& monitor) {
  const bool cheap = is_truncated(options.method) && !as_vector(objective.b()).isZero(0);
  UnitQuadratic quadratic(reduction.quadratic(objective), options.radius, options.maximize, monitor,
                          cheap ? Symmetry::unseen : Symmetry::checked);
  if (is_global(options.method)) {
    Subproblem problem(quadratic, Region::sphere, monitor, reduction.preconditioner());
    return solve_globally(problem, options.method, start);
  }
  Sphere sphere;
  QuadraticIterate iterate(quadratic, sphere,
                           start ? *start : monitor.random().direction(quadratic.size()), monitor);
  descend(iterate, options.method, reduction);
  const double noise = quadratic.eigenvalue_noise();
  if (monitor.verdict().success() &&
      quadratic.hides_value(monitor.best_point(), monitor.best_value(), noise)) {
    monitor.revise(lost_in_rounding(noise, monitor.units()));
  }
  return {};
}

}  // namespace

Result minimize_on_sphere(const Quadratic& objective, const SphereOptions& options) {
  return minimize_on_sphere(objective, VectorView(), options);
}

Result minimize_on_sphere(const Quadratic& objective, VectorView x0, const SphereOptions& options) {
  check(options, "Quadratic", !as_vector(objective.b()).isZero(0));
  check_optional_start(x0, objective.size());
  ReducedRun run(options, objective.a().internal().field(), objective.size(), 1,
                 usual_iterations(objective.size()));
  return run.run([&](Reduction& reduction) {
    return solve_on_sphere(objective, take_start(x0, reduction, run.monitor), options, reduction,
                           run.monitor);
  });
}

Result minimize_on_sphere(const LeastSquares& objective, const SphereOptions& options) {
  return minimize_on_sphere(objective, VectorView(), options);
}

Result minimize_on_sphere(const LeastSquares& objective, VectorView x0,
                          const SphereOptions& options) {
  check(options, "LeastSquares", !as_vector(objective.b()).isZero(0));
  check_optional_start(x0, objective.size());
  const bool from_a = Fit::takes(options.method) && !options.maximize;
  ReducedRun run(options, Field::real, objective.size(), 1, usual_iterations(objective.size()));
  Monitor& monitor = run.monitor;
  std::optional<Quadratic> gram;
  Result result = run.run([&](Reduction& reduction) {
    const auto start = take_start(x0, reduction, monitor);
    if (from_a) {
      Fit fit(reduction.design(objective.internal()), as_vector(objective.b()), options.radius,
              Region::sphere, monitor);
      Findings findings = fit.solve(options.method);
      if (monitor.finished()) return findings;
      take_start(x0, reduction, monitor);
    }
    return solve_on_sphere(gram.emplace(objective.quadratic()), start, options, reduction, monitor);
  });
  return gram ? with_own_value(std::move(result), objective, options.maximize) : result;
}

Result minimize_on_sphere(const Function& objective, VectorView x0, const SphereOptions& options) {
  require_callable(objective);
  require_positive("radius", options.radius);
  require_fit(options.method, "a callable on the sphere",
              detail::smooth_on_sphere | detail::nonsmooth_on_sphere);
  require_point("x0", x0);
  ReducedRun run(options, field_of(options), std::ssize(x0), 1, usual_iterations(std::ssize(x0)));
  return run.run([&](Reduction& reduction) {
    const Vector start = *take_start(x0, reduction, run.monitor);
    const Objective reduced(reduction.function(objective), reduction.hessian(options.hessp));
    if (const auto method = method_for_kinks(objective, options.method)) {
      descend_past_kinks(reduced, start, *method, options.radius, options.maximize, run.monitor);
      return Findings{};
    }
    UnitFunction function(reduced, options.radius, options.maximize, run.monitor);
    Sphere sphere;
    CallableIterate iterate(as_smooth(function), sphere, start, run.monitor);
    descend(iterate, options.method, reduction);
    if (const Verdict& verdict = run.monitor.verdict(); verdict.status == Status::stalled) {
      run.monitor.revise({verdict.status, verdict.message + " If f has kinks, try method='ralg'."});
    }
    return Findings{};
  });
}

}  // namespace ravine
