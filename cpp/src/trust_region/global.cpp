#include "trust_region/global.hpp"

#include "linalg/factor/policy.hpp"
#include "run/driver.hpp"

namespace ravine {
namespace {

/// Each method hands over if another has become the cheaper, or if it ends without success.
void solve_automatically(Subproblem& problem, const std::optional<Vector>& start) {
  Monitor& monitor = problem.monitor;
  ShiftInvert inverse(problem.quadratic, monitor);
  const auto worth_decomposing = products_worth_a_decomposition(problem.quadratic.matrix());
  const auto may_decompose = [&] {
    return worth_decomposing && problem.quadratic.has_time_to_decompose();
  };
  bool factorize = false;
  const auto patience = [&](double remaining) {
    factorize = inverse.pays(remaining, 1);
    return !factorize && (!may_decompose() || monitor.evaluations() < *worth_decomposing);
  };
  run_in_turn(
      monitor,
      [&] {
        if (worth_decomposing != 0 && problem.precondition) solve_preconditioned(problem, start);
      },
      [&] {
        if (worth_decomposing != 0) solve_krylov(problem, {}, start, patience);
      },
      [&] {
        if (!factorize && may_decompose()) solve_spectral(problem);
      },
      [&] {
        if (inverse.prepare(affordable_cost)) solve_cholesky(problem, inverse, start);
      });
}

void dispatch(Subproblem& problem, const Method& method, const std::optional<Vector>& start) {
  if (is_truncated(method) && (problem.region == Region::ball || problem.quadratic.b_norm() > 0)) {
    return solve_truncated(problem, method);
  }
  if (std::holds_alternative<Spectral>(method)) return solve_spectral(problem);
  if (std::holds_alternative<Auto>(method)) return solve_automatically(problem, start);
  if (const auto* krylov = std::get_if<Krylov>(&method)) {
    if (problem.precondition) solve_preconditioned(problem, start);
    if (!problem.monitor.finished()) solve_krylov(problem, *krylov, start);
    return;
  }
  ShiftInvert inverse(problem.quadratic, problem.monitor);
  inverse.require();
  solve_cholesky(problem, inverse, start);
}

}  // namespace

void solve_globally(Subproblem& problem, const Method& method, const std::optional<Vector>& start) {
  Monitor& monitor = problem.monitor;
  monitor.catch_halt([&] { dispatch(problem, method, start); });
  // A run that ended before it had a point of its own gives the start, with its value.
  const auto value_start = [&] {
    if (std::isnan(monitor.best_value())) problem.examine(monitor.best_point(), false);
  };
  if (!monitor.catch_halt(value_start))
    value_start();  // Time may run out just then, but only once.
}

}  // namespace ravine
