// The first- and second-order tests come from the fit's Quadratic. The bound comes from A itself,
// wherever the solver would work from that.

#include <algorithm>
#include <cmath>

#include "analysis/certify_structured.hpp"
#include "analysis/run_analysis.hpp"
#include "analysis/verdict.hpp"
#include "linalg/factor/policy.hpp"
#include "objectives/reduction.hpp"
#include "ravine/analysis.hpp"
#include "trust_region/fit.hpp"

namespace ravine {

Certificate certify(const LeastSquares& objective, VectorView x, const CertifyOptions& options) {
  if (has_constraints(options)) return certify_structured(std::cref(objective), x, options);
  const double tol = checked_tolerance(x, objective.size(), options);
  Certificate verdict = certify(objective.quadratic(), x, options);
  std::vector<double> gradient(x.size());
  verdict.fun = objective(x, gradient);
  if (!verdict.feasible) return verdict;

  const auto judge = [&](Monitor& monitor) {
    Reduction reduction(geometry_of(options), objective.size(), 1, monitor.team(),
                        [&] { monitor.poll(); });
    const DesignMatrix& a = reduction.design(objective.internal());
    // Rⁿ is a ball that holds every minimum that double precision can resolve.
    const double radius = options.sphere.value_or(options.ball.value_or(1e300));
    monitor.set_answer(Vector::Zero(a.columns), std::nan(""));
    Fit fit(a, as_vector(objective.b()), radius, options.sphere ? Region::sphere : Region::ball,
            monitor);
    const bool decomposable = steps_worth_singular_values(a.rows, a.columns, a.entries).has_value();
    fit.solve(decomposable ? Method(Spectral{}) : Method(Krylov{}));
    if (monitor.must_return_now()) throw Halt();
    if (!fit.evidence()) return verdict;

    const Units& units = monitor.units();
    Evidence evidence = *fit.evidence();
    const double best = evidence.value;
    const double bound = std::max(best - evidence.gap, 0.0);
    evidence.value = (Scale() / units.value).times(verdict.fun);
    evidence.gap = std::max(evidence.value - bound, 0.0);
    verdict.bound = std::min(units.fun(bound), verdict.fun);
    verdict.gap = units.value.times(evidence.gap);
    verdict.message.clear();
    weigh(verdict, evidence, best, units, tol);
    return completed(verdict, x, tol);
  };
  return run_analysis(judge, options.heartbeat);
}

}  // namespace ravine
