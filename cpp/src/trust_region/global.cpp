#include "trust_region/global.hpp"

#include "linalg/factor/policy.hpp"

namespace ravine {

namespace {

void dispatch(Subproblem& problem, const Method& method, const std::optional<Vector>& start) {
  if (const auto* krylov = std::get_if<Krylov>(&method))
    return solve_krylov(problem, *krylov, start);
  if (std::holds_alternative<Auto>(method)) {
    const auto patience = products_worth_a_decomposition(problem.quadratic.matrix());
    if (patience != 0) solve_krylov(problem, {}, start, patience);
  }
  if (!problem.monitor.finished()) solve_spectral(problem);
}

}  // namespace

Findings solve_globally(Subproblem& problem, const Method& method,
                        const std::optional<Vector>& start) {
  Monitor& monitor = problem.monitor;
  monitor.catch_halt([&] { dispatch(problem, method, start); });
  // A run that ended before it had a point of its own gives the start, with its value.
  if (std::isnan(monitor.best_value())) problem.examine(monitor.best_point(), false);
  return {.bound = problem.bound()};
}

}  // namespace ravine
