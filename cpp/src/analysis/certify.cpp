#include <algorithm>
#include <cmath>

#include "analysis/certify_structured.hpp"
#include "analysis/run_analysis.hpp"
#include "analysis/verdict.hpp"
#include "descent/callable_iterate.hpp"
#include "descent/curvature.hpp"
#include "descent/quadratic_iterate.hpp"
#include "eigenpairs/eigenpairs.hpp"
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

/// Whether a sparse factorisation is at hand, which is both faster and finer than a decomposition.
bool factorizes(const UnitQuadratic& quadratic, ShiftInvert& inverse) {
  const Operator& stored = *quadratic.matrix().origin().matrix;
  return stored.kind() == Operator::Kind::sparse && products_worth_a_decomposition(stored) != 0 &&
         inverse.prepare(affordable_cost);
}

/// A's lowest eigenvalue orthogonal to x. On a stiff matrix, products alone would not find it.
double lowest_eigenvalue_beside(const Quadratic& objective, const Vector& x,
                                const CertifyOptions& options) {
  const DenseView column(x.data(), x.size(), 1, 1, x.size());
  const auto search = [&](Monitor& monitor) {
    Reduction reduction({geometry_of(options).metric, nullptr, &column}, x.size(), 1,
                        monitor.team(), [&] { monitor.poll(); });
    const Quadratic without_b = objective.with_b({});
    UnitQuadratic quadratic(reduction.quadratic(without_b), 1, false, monitor);
    Eigenproblem problem(quadratic, 1, monitor, {});
    monitor.set_answer(Vector::Unit(quadratic.size(), 0), std::nan(""));
    solve_globally(problem, Auto{}, std::nullopt);
    if (monitor.must_return_now()) throw Halt();
    return monitor.units().multiplier(2 * monitor.best_value());
  };
  return run_analysis(search, options.heartbeat);
}

Certificate in_region(const Quadratic& objective, VectorView x, const CertifyOptions& options,
                      double tol, Monitor& monitor) {
  const Region region = options.sphere ? Region::sphere : Region::ball;
  const double radius = options.sphere ? *options.sphere : *options.ball;
  Reduction reduction(geometry_of(options), objective.size(), 1, monitor.team(),
                      [&] { monitor.poll(); });
  const Vector z = reduction.point(as_vector(x));
  const Placed placed(z, radius, region, tol);
  UnitQuadratic quadratic(reduction.quadratic(objective), radius, false, monitor);
  const Units& units = monitor.units();
  Subproblem problem(quadratic, region, monitor);
  const Candidate point = problem.examine(placed.x, placed.inside);
  ShiftInvert inverse(quadratic, monitor);
  const bool sparse = factorizes(quadratic, inverse);

  Certificate verdict;
  if (region == Region::sphere && sparse) {
    verdict.curvature = units.multiplier(point.multiplier) +
                        lowest_eigenvalue_beside(objective, reduction.original(point.x), options);
  } else if (region == Region::sphere) {
    Sphere sphere;
    QuadraticIterate iterate(quadratic, sphere, point.x, monitor);
    verdict.curvature = units.multiplier(least_curvature(iterate).least);
  }
  problem.ending.be_tentative();
  if (!sparse) {
    may_decompose_for_proof(quadratic.matrix()) ? solve_spectral(problem)
                                                : solve_krylov(problem, {}, point.x);
  }
  if (!monitor.finished() && inverse.prepare(affordable_cost))
    solve_cholesky(problem, inverse, point.x);
  if (monitor.must_return_now()) throw Halt();
  const double bound = std::min(problem.bound(), point.value);
  const Evidence evidence{point.value, std::abs(point.multiplier), point.value - bound,
                          problem.evidence().noise, problem.evidence().in_doubt};

  verdict.feasible = placed.feasible;
  verdict.residual = problem.reported(point.residual, point.length);
  verdict.bound = units.fun(bound);
  verdict.gap = units.value.times(evidence.gap);
  weigh(verdict, evidence, monitor.best_value(), units, tol);
  return completed(std::move(verdict), z, tol);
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
  ShiftInvert inverse(quadratic, monitor);
  double growth = 1;
  const bool definite = factorizes(quadratic, inverse) &&
                        inverse.count_below(0, 0, growth) == ShiftInvert::Count::proven;
  if (definite) {
    fall = 0.5 * std::abs(dot(g, inverse.solve(g)));
  } else if (may_decompose_for_proof(quadratic.matrix())) {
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
  const double noise =
      definite ? inverse.blur(unit, 0) + rounding(unit.size()) * quadratic.b_norm() * length
               : rounding(unit.size()) * scale * length;
  fall += noise;
  const Evidence evidence{value, 0, fall, noise, quadratic.hides_value(unit, value, noise)};
  verdict.residual = g.isZero(0) ? 0 : norm(g) / scale;
  verdict.bound = monitor.units().fun(value - fall);
  verdict.gap = monitor.units().value.times(fall);
  weigh(verdict, evidence, value, monitor.units(), tol);
  return completed(std::move(verdict), x, tol);
}

/// f at x itself, which may differ from the nearest feasible point.
double value_at(const Function& objective, VectorView x) {
  std::vector<double> gradient(x.size());
  return objective(x, gradient);
}

}  // namespace

Certificate certify(const Quadratic& objective, VectorView x, const CertifyOptions& options) {
  if (has_constraints(options)) return certify_structured(std::cref(objective), x, options);
  const double tol = checked_tolerance(x, objective.size(), options);
  if (options.hessp) refuse("hessp is for callables; a Quadratic has its own Hessian.");
  const auto judge = [&](Monitor& monitor) {
    return options.sphere || options.ball ? in_region(objective, x, options, tol, monitor)
                                          : in_space(objective, x, tol, monitor);
  };
  Certificate verdict = run_analysis(judge, options.heartbeat);
  verdict.fun = value_at(std::cref(objective), x);
  return verdict;
}

Certificate certify(const Function& objective, VectorView x, const CertifyOptions& options) {
  require_callable(objective);
  if (has_constraints(options) || (!options.sphere && Objective(objective).structure())) {
    return certify_structured(objective, x, options);
  }
  const double tol = checked_tolerance(x, std::ssize(x), options);
  if (!options.sphere) {
    refuse(
        "sphere must be given, unless the objective is one of Ravine's own. For other "
        "convex functions, minimize gives a bound within bounds.");
  }
  const auto judge = [&](Monitor& monitor) {
    Reduction reduction(geometry_of(options), std::ssize(x), 1, monitor.team(),
                        [&] { monitor.poll(); });
    const Vector z = reduction.point(as_vector(x));
    const Placed placed(z, *options.sphere, Region::sphere, tol);
    const Objective smooth(reduction.function(objective), reduction.hessian(options.hessp));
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
    return completed(std::move(verdict), z, tol);
  };
  Certificate verdict = run_analysis(judge, options.heartbeat);
  if (!verdict.feasible) verdict.fun = value_at(objective, x);
  return verdict;
}

}  // namespace ravine
