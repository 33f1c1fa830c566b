#include <algorithm>
#include <cmath>

#include "analysis/run_analysis.hpp"
#include "analysis/verdict.hpp"
#include "descent/callable_iterate.hpp"
#include "descent/curvature.hpp"
#include "descent/quadratic_iterate.hpp"
#include "linalg/factor/policy.hpp"
#include "ravine/analysis.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

/// x in units of the radius, and whether it is feasible. A point that is not is judged, as far as
/// it can be, by the nearest that is.
struct Placed {
  Vector x;
  bool feasible;
  bool inside;

  Placed(VectorView point, double radius, Region region, double tol) : x(as_vector(point)) {
    const double length = normalize(x) / radius;
    const double slack = std::max(tol, rounding(x.size()));
    inside = region == Region::ball && length < 1 - slack;
    feasible = inside || std::abs(length - 1) <= slack;
    if (inside) x *= length;
    if (!inside && length == 0) x[0] = 1;
  }
};

Certificate in_region(const Quadratic& objective, VectorView x, double radius, Region region,
                      double tol, Monitor& monitor) {
  const Placed placed(x, radius, region, tol);
  UnitQuadratic quadratic(objective, radius, false, monitor);
  const Units& units = monitor.units();
  Subproblem problem(quadratic, region, monitor);
  const Candidate point = problem.examine(placed.x, placed.inside);

  Certificate verdict;
  if (region == Region::sphere) {
    Sphere sphere;
    QuadraticIterate iterate(quadratic, sphere, point.x, monitor);
    verdict.curvature = units.multiplier(least_curvature(iterate).least);
  }
  may_decompose_for_proof(quadratic.matrix()) ? solve_spectral(problem)
                                              : solve_krylov(problem, {}, point.x);
  if (monitor.must_return_now()) throw Halt();
  const double bound = std::min(problem.bound(), point.value);
  Evidence evidence = problem.weigh(point, -infinity);
  evidence.gap = point.value - bound;

  verdict.feasible = placed.feasible;
  verdict.residual = problem.reported(point.residual, point.length);
  verdict.bound = units.fun(bound);
  verdict.gap = units.value.times(point.value - bound);
  verdict.optimal = evidence.closed(units, tol);
  if (evidence.in_doubt) verdict.message = lost_in_rounding(evidence.noise, units).message;
  if (monitor.best_value() < point.value - evidence.allowed_gap(units, tol)) {
    verdict.message = text("x is not a global minimum: another point has the value ",
                           units.fun(monitor.best_value()), ".");
  }
  return verdict;
}

/// min q = q(x) − ½gᵀA⁻¹g, where g is the gradient at x.
Certificate in_space(const Quadratic& objective, VectorView x, double tol, Monitor& monitor) {
  Vector unit = as_vector(x);
  const double radius = normalize(unit);
  const double length = radius > 0 ? 1 : 0;
  UnitQuadratic quadratic(objective, radius > 0 ? radius : 1, false, monitor);
  Vector g;
  quadratic.multiply(unit, g);
  const double value = 0.5 * dot(unit, g) + dot(unit, quadratic.b());
  if (!std::isfinite(value)) quadratic.halt_not_finite();
  quadratic.raise_norm(norm(g));
  add_multiple(g, 1, quadratic.b());

  Certificate verdict;
  double fall = quadratic.floor() > 0 ? 0.5 * dot(g, g) / quadratic.floor() : infinity;
  if (may_decompose_for_proof(quadratic.matrix())) {
    const Eigen::ArrayXd lambda = quadratic.eigenvalues();
    const Eigen::ArrayXd parts = transpose_times(quadratic.eigenvectors(), g);
    const double blur = quadratic.eigenvalue_noise();
    // A direction in which both A and the gradient vanish to rounding is flat.
    const auto flat = lambda <= 2 * blur;
    const Vector step = flat.select(0.0, parts / (lambda - blur));
    const double slope = norm(flat.select(parts, 0.0).matrix());
    const bool bounded =
        lambda.minCoeff() >= -2 * blur && slope <= 2 * blur * (length + norm(step));
    fall = bounded ? 0.5 * dot(step, parts.matrix()) : infinity;
    if (!bounded) verdict.message = "The quadratic is unbounded below, so no point is a minimum.";
  }
  const double scale = quadratic.norm() * length + quadratic.b_norm();
  const double noise = rounding(unit.size()) * scale * length;
  fall += noise;
  const Evidence evidence{value, 0, fall, noise, quadratic.hides_value(unit, value, noise)};
  verdict.residual = g.isZero(0) ? 0 : norm(g) / scale;
  verdict.bound = monitor.units().fun(value - fall);
  verdict.gap = monitor.units().value.times(fall);
  verdict.optimal = evidence.closed(monitor.units(), tol);
  if (evidence.in_doubt) verdict.message = lost_in_rounding(noise, monitor.units()).message;
  return verdict;
}

/// f at x itself, which may differ from the nearest feasible point.
double value_at(const Function& objective, VectorView x) {
  std::vector<double> gradient(x.size());
  return objective(x, gradient);
}

}  // namespace

Certificate certify(const Quadratic& objective, VectorView x, const CertifyOptions& options) {
  const double tol = checked_tolerance(x, objective.size(), options);
  if (options.hessp) refuse("hessp is for callables; a Quadratic has its own Hessian.");
  const auto judge = [&](Monitor& monitor) {
    if (options.sphere)
      return in_region(objective, x, *options.sphere, Region::sphere, tol, monitor);
    if (options.ball) return in_region(objective, x, *options.ball, Region::ball, tol, monitor);
    return in_space(objective, x, tol, monitor);
  };
  Certificate verdict = run_analysis(judge, options.heartbeat);
  verdict.fun = value_at(std::cref(objective), x);
  return completed(std::move(verdict), x, tol);
}

Certificate certify(const Function& objective, VectorView x, const CertifyOptions& options) {
  require_callable(objective);
  const double tol = checked_tolerance(x, std::ssize(x), options);
  if (!options.sphere) {
    refuse(
        "sphere must be given, unless the objective is a Quadratic or a MaxOfQuadratics. For other "
        "convex functions, minimize gives a bound within bounds.");
  }
  const Placed placed(x, *options.sphere, Region::sphere, tol);
  const auto judge = [&](Monitor& monitor) {
    const Objective smooth(objective, options.hessp);
    UnitFunction function(smooth, *options.sphere, false, monitor);
    Sphere sphere;
    CallableIterate iterate(as_smooth(function), sphere, placed.x, monitor);
    const Position& here = iterate.here();
    const Curvature curvature = least_curvature(iterate);

    Certificate verdict;
    verdict.feasible = placed.feasible;
    verdict.fun = monitor.units().fun(here.value);
    verdict.residual =
        here.residual == 0 ? 0 : here.residual / (here.gradient_norm + curvature.norm);
    verdict.curvature = monitor.units().multiplier(curvature.least);
    if (!(verdict.residual <= tol)) {
      verdict.message = "x is not stationary to the tolerance.";
    } else if (curvature.least < -curvature.noise) {
      verdict.message = "x is stationary, but no minimum: f curves down along the sphere.";
    } else if (curvature.least > curvature.noise && curvature.converged) {
      verdict.message =
          "x passes the tests for a local minimum. Nothing global can be proven of a callable.";
    } else {
      verdict.message = "x is stationary, and the second-order test does not decide.";
    }
    return verdict;
  };
  Certificate verdict = run_analysis(judge, options.heartbeat);
  if (!verdict.feasible) verdict.fun = value_at(objective, x);
  return completed(std::move(verdict), x, tol);
}

}  // namespace ravine
