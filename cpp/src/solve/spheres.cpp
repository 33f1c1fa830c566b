#include "ravine/spheres.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "descent/spheres_descent.hpp"
#include "relaxation/low_rank.hpp"
#include "solve/iterative.hpp"
#include "solve/methods.hpp"

namespace ravine {
namespace {

void check(const SpheresOptions& options) {
  require("k", options.k, "at least 1", [](Index k) { return k >= 1; });
  require_positive("radius", options.radius);
  require_fit(options.method, "a product of spheres", detail::smooth_on_spheres);
}

Vector with_unit_rows(Vector x, Index n) {
  require_finite("x0", as_span(x));
  if (const auto zero = Spheres(n).normalize_rows(x)) {
    refuse("x0 must have no zero row, since each is scaled to the radius, but row ", *zero, " is.");
  }
  return x;
}

/// Transposes each of the n blocks of x, which have that many rows as they are stored.
Vector transpose_blocks(VectorIn x, Index n, Index rows) {
  const Index size = x.size() / n;
  Vector y(x.size());
  for (Index first = 0; first < x.size(); first += size) {
    y.segment(first, size).reshaped(size / rows, rows) =
        x.segment(first, size).reshaped(rows, size / rows).transpose();
  }
  return y;
}

/// `b` holds B's columns, or nothing.
Result solve_quadratic(const Operator& a, VectorView b, double c, VectorView x0,
                       const SpheresOptions& options) {
  check(options);
  if (options.hessp) refuse("hessp is for callables; a Quadratic has its own Hessian.");
  const Index rows = a.size();
  const auto parts = static_cast<Index>(a.field());
  const Index n = rows / parts;
  const Index given = std::ssize(b.empty() ? x0 : b) / rows;
  const Index k = options.k.value_or(given > 0 ? given : generic_rank(n, a.field()));
  require_memory(3 * 8.0 * static_cast<double>(rows) * static_cast<double>(k),
                 text("A point for n = ", n, " and k = ", k), "Give a smaller k.");
  for (const auto& [name, numbers] : {std::pair("x0", x0), std::pair("b", b)}) {
    if (!numbers.empty() && std::ssize(numbers) != rows * k) {
      refuse(name, " must have n × k = ", n, " × ", k, " entries, but it has ",
             std::ssize(numbers) / parts, ".");
    }
  }
  const bool linear = !as_vector(b).isZero(0);
  const Vector by_rows = linear ? transpose_blocks(as_vector(b), 1, rows) : Vector();

  Monitor monitor(options.controls, usual_iterations(rows));
  const Vector start = with_unit_rows(
      x0.empty() ? monitor.random().direction(rows * (linear ? k : first_rank(n, a.field(), k)))
                 : transpose_blocks(as_vector(x0), n, parts),
      n);
  monitor.present_points_by([&](VectorIn x) {
    Vector wide = widened(x, rows, k);
    if (parts == 2) wide = transpose_blocks(wide, n, k);
    return wide;
  });
  monitor.set_answer(start, std::nan(""));
  const bool automatic = std::holds_alternative<Auto>(options.method);
  monitor.set_method(ConjugateGradient::name);
  const auto stepper = automatic ? nullptr : stepper_of(options.method, monitor);
  return monitor.run([&] {
    UnitQuadratic quadratic(a, as_span(by_rows), c, options.radius, options.maximize, monitor);
    return solve_low_rank(quadratic, start, k, stepper.get(), monitor);
  });
}

}  // namespace

Result minimize_on_spheres(const Quadratic& objective, const SpheresOptions& options) {
  return minimize_on_spheres(objective, VectorView(), options);
}

Result minimize_on_spheres(const Quadratic& objective, VectorView x0,
                           const SpheresOptions& options) {
  const VectorView b = as_vector(objective.b()).isZero(0) ? VectorView() : objective.b();
  return solve_quadratic(objective.a().internal(), b, objective.c(), x0, options);
}

Result minimize_on_spheres(const BlockQuadratic& objective, const SpheresOptions& options) {
  return minimize_on_spheres(objective, VectorView(), options);
}

Result minimize_on_spheres(const BlockQuadratic& objective, VectorView x0,
                           const SpheresOptions& options) {
  return solve_quadratic(objective.a().internal(), objective.b(), objective.c(), x0, options);
}

Result minimize_on_spheres(const Function& objective, VectorView x0,
                           const SpheresOptions& options) {
  require_callable(objective);
  check(options);
  require_point("x0", x0);
  if (!options.k) refuse("k, the length of a row, must be given for a Function.");
  const Index n = std::ssize(x0) / static_cast<Index>(field_of(options)) / *options.k;
  if (n * *options.k * static_cast<Index>(field_of(options)) != std::ssize(x0)) {
    refuse("x0 must hold whole rows of k = ", *options.k, " entries, but it has ", x0.size(),
           " numbers.");
  }
  const Vector start = with_unit_rows(as_vector(x0), n);
  Monitor monitor(options.controls, usual_iterations(start.size()));
  monitor.set_method(name(options.method));
  monitor.set_answer(start, std::nan(""));
  return monitor.run([&] {
    const Objective smooth(objective, options.hessp);
    UnitFunction function(smooth, options.radius, options.maximize, monitor);
    Vector multipliers;
    monitor.catch_halt([&] {
      SpheresDescent descent(as_differentiable(function), n, start, multipliers, monitor);
      descend(descent.iterate, options.method);
      descent.update_multipliers();
    });
    return Findings{.row_multipliers = {multipliers.begin(), multipliers.end()}};
  });
}

}  // namespace ravine
