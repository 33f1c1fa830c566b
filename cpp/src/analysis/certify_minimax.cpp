#include "analysis/certify_structured.hpp"
#include "analysis/verdict.hpp"
#include "base/checks.hpp"
#include "minimax/conclusion.hpp"
#include "minimax/strategy.hpp"
#include "objectives/unchanged.hpp"
#include "ravine/analysis.hpp"

namespace ravine {

// The bound is found by solving from x, so it is as tight for a poor x as for the minimum.
Certificate certify(const MaxOfQuadratics& objective, VectorView x, const CertifyOptions& options) {
  if (has_constraints(options)) return certify_structured(std::cref(objective), x, options);
  const double tol = checked_tolerance(x, objective.size(), options);
  require_unchanged(std::cref(objective));
  if (options.sphere || options.ball || options.hessp) {
    refuse("a MaxOfQuadratics is judged on Rⁿ, and takes no sphere, ball or hessp.");
  }
  Certificate verdict;
  std::vector<double> gradient(x.size());
  verdict.fun = objective(x, gradient);
  verdict.residual = infinity;
  // The bound should use up little of the tolerance.
  const Controls controls{.tol = 1e-3 * tol, .heartbeat = options.heartbeat};
  Monitor monitor(controls, 1000);
  const Result run = monitor.run([&] {
    Search search(Terms::of(objective), x, monitor);
    const Evaluation given = search.pieces.at(as_vector(x) / monitor.units().length);
    if (!std::isfinite(given.f)) return Findings{};
    verdict.residual = stationarity(search.pieces, given, search.poll).residual;
    monitor.catch_halt([&] { run_method(search, Auto{}); });
    verdict.bound = std::min(monitor.units().fun(search.bound().value), verdict.fun);
    verdict.gap = verdict.fun - verdict.bound;
    // Rounding excuses a gap only if the minimum has it too, and it does not come from x alone.
    const Gap gap = search.gap(given);
    if (gap.standing(tol) != Gap::Standing::within_tol &&
        gap.rounding > stray_rounding * search.gap(search.best()).rounding) {
      return Findings{};
    }
    const std::optional<Verdict> found = judge_gap(search, given, gap, tol);
    verdict.optimal = found && found->status == Status::optimal;
    if (found && !verdict.optimal) verdict.message = found->message;
    return Findings{};
  });
  if (run.status == Status::interrupted) throw Interruption();
  return completed(std::move(verdict), x, tol);
}

}  // namespace ravine
