#include "proof/cylinder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine::proof {

Gap gap_in_cylinder(Cylinder& problem, const Cylinder::Point& point, double multiplier,
                    Monitor& monitor) {
  constexpr double solve_margin = 2;  // The solve that measures t may itself be off by this factor.
  const double limit = problem.radius() * problem.radius();
  const double of_square = epsilon * dot(point.x.cwiseAbs(), point.weighted.cwiseAbs());
  const double of_data = problem.is_fit() ? monitor.precision() * problem.b().squaredNorm() : 0;
  Gap gap{.value = point.value,
          .rounding = 2 * (point.rounding + multiplier * of_square),
          .constant = monitor.units().constant(),
          .data_rounding = [of_data] { return of_data; }};
  if (problem.definite()) {
    const double shift = problem.shift();
    const Vector t = point.gradient + shift * point.weighted;
    const double slack = shift > 0 ? shift * (limit - point.square + 2 * of_square) : 0;
    const double fall =
        slack / 2 + solve_margin * std::abs(dot(t, problem.solve(t))) / 2 + point.rounding;
    if (std::isfinite(point.value - fall)) gap.bound = point.value - std::max(fall, 0.0);
  }
  if (problem.is_fit()) gap.bound = std::max(gap.bound, 0.0);
  return gap;
}

Gap gap_at_multiplier(Cylinder& problem, const Cylinder::Point& point, double multiplier,
                      double tol, Monitor& monitor) {
  problem.factorize(std::max(multiplier, 0.0));
  Gap gap = gap_in_cylinder(problem, point, problem.shift(), monitor);
  if (problem.definite() || multiplier > 0) return gap;
  problem.factorize(gap.allowed(tol) / problem.radius() / problem.radius());
  return gap_in_cylinder(problem, point, 0, monitor);
}

void conclude_in_cylinder(const Gap& gap, double tol, Verdict claim, Monitor& monitor) {
  monitor.set_bound(gap.bound);
  const Wording wording{"a Cholesky factorisation",
                        "Take from x what it has along the null vectors of metric, such as its "
                        "mean, by changing b."};
  monitor.finish(verdict_on(gap, tol, monitor.units(), wording, std::move(claim)));
}

}  // namespace ravine::proof
