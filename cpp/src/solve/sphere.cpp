#include "ravine/sphere.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "solve/methods.hpp"
#include "sphere/global.hpp"

namespace ravine {
namespace {

/// The products after which an eigendecomposition would have been the cheaper way; nothing if the
/// matrix should not be made dense.
std::optional<std::int64_t> products_worth_a_decomposition(const Operator& matrix) {
  constexpr Index largest_to_make_dense = 2048;
  const auto n = static_cast<double>(matrix.size());
  if (matrix.kind() != Operator::Kind::dense && matrix.size() > largest_to_make_dense) return {};
  if (!fits_in_memory(bytes_to_decompose(matrix.size()))) return {};
  return static_cast<std::int64_t>(3 * n + n * n * n / (8 * (matrix.entries() + 5 * n)));
}

void solve_globally(Subproblem& problem, const Method& method, const std::optional<Vector>& start) {
  constexpr Index proof_is_cheap = 100;
  if (const auto* krylov = std::get_if<Krylov>(&method)) {
    return solve_krylov(problem, *krylov, start);
  }
  if (std::holds_alternative<Auto>(method) && problem.quadratic.size() > proof_is_cheap) {
    solve_krylov(problem, {}, start, products_worth_a_decomposition(problem.quadratic.matrix()));
  }
  if (!problem.monitor.finished()) solve_spectral(problem);
}

std::optional<Vector> unit_start(VectorView x0, Index n) {
  if (x0.empty()) return std::nullopt;
  require_size("x0", x0, n, "the objective");
  require_finite("x0", x0);
  Vector start = as_vector(x0);
  start *= normalizer(start.cwiseAbs().maxCoeff());
  if (normalize(start) == 0) refuse("x0 must not be zero, since it is scaled to the radius.");
  return start;
}

}  // namespace

Result minimize_on_sphere(const Quadratic& objective, const SphereOptions& options) {
  return minimize_on_sphere(objective, VectorView(), options);
}

Result minimize_on_sphere(const Quadratic& objective, VectorView x0, const SphereOptions& options) {
  require_positive("radius", options.radius);
  require_fit(options.method, "a Quadratic on the sphere", {Krylov::name, Spectral::name});
  const Index n = objective.size();
  const std::optional<Vector> start = unit_start(x0, n);
  Monitor monitor(options.controls, 10'000 + 20 * n);
  monitor.draft().method = name(options.method);
  monitor.settle(start.value_or(Vector::Unit(n, 0)), std::nan(""));
  return monitor.run([&] {
    UnitQuadratic quadratic(objective, options.radius, options.maximize, monitor);
    Subproblem problem(quadratic, Region::sphere, monitor);
    monitor.shield([&] { solve_globally(problem, options.method, start); });
    if (std::isnan(monitor.best_value())) problem.examine(monitor.best_point(), false);
  });
}

}  // namespace ravine
