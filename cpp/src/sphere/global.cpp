#include "sphere/global.hpp"

#include "base/machine.hpp"

namespace ravine {

std::optional<std::int64_t> products_worth_a_decomposition(const Operator& matrix) {
  constexpr Index proof_is_cheap = 100;
  constexpr Index largest_to_make_dense = 2048;
  const auto n = static_cast<double>(matrix.size());
  if (matrix.size() <= proof_is_cheap) return 0;
  if (matrix.kind() != Operator::Kind::dense && matrix.size() > largest_to_make_dense) return {};
  if (!fits_in_memory(bytes_to_decompose(matrix.size()))) return {};
  return static_cast<std::int64_t>(3 * n + n * n * n / (8 * (matrix.entries() + 5 * n)));
}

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

void solve_globally(Subproblem& problem, const Method& method, const std::optional<Vector>& start) {
  Monitor& monitor = problem.monitor;
  monitor.shield([&] { dispatch(problem, method, start); });
  // A run that ended before it had a point of its own gives the start, with its value.
  if (std::isnan(monitor.best_value())) problem.examine(monitor.best_point(), false);
}

}  // namespace ravine
