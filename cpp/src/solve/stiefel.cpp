#include "ravine/stiefel.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "descent/callable_iterate.hpp"
#include "eigenpairs/eigenpairs.hpp"
#include "manifolds/stiefel.hpp"
#include "objectives/unit_function.hpp"
#include "solve/iterative.hpp"
#include "solve/methods.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

void check_columns(Index k, Index n) {
  if (k < 1 || k > n) refuse("k must be between 1 and n = ", n, ", but it is ", k, ".");
}

void check_start(VectorView x0, Index n, Index k) {
  if (std::ssize(x0) != n * k) {
    refuse("x0 must have n × k = ", n, " × ", k, " entries, but it has ", x0.size(), ".");
  }
  require_finite("x0", x0);
}

Matrix orthonormal_start(VectorView x0, Index k, const Reduction& reduction, Monitor& monitor) {
  const Index n = reduction.size();
  Matrix start = orthonormalize(reduction.point(as_vector(x0)).reshaped(n, k), Matrix(n, 0),
                                poll_after_start(monitor, n * k));
  if (start.cols() < k) {
    refuse("x0 must have ", k, " independent columns, but it has only ", start.cols(), ".");
  }
  monitor.set_answer(start.reshaped(), std::nan(""));
  return start;
}

void descend_from(const Matrix& start, decltype(Smooth::evaluate) evaluate, const Method& method,
                  const Reduction& reduction, Monitor& monitor) {
  Stiefel stiefel(start.cols(), poll_after_start(monitor, start.size()));

  CallableIterate iterate({.evaluate = std::move(evaluate)}, stiefel, start.reshaped(), monitor);
  descend(iterate, method, reduction);
}

/// A descent finds the subspace, and one more block of products the eigenvectors in it.
void descend_to_eigenpairs(Eigenproblem& problem, const Matrix& start, const Method& method,
                           const Reduction& reduction) {
  const auto as_block = [&](const auto& x) {
    return Eigen::Map<const Matrix>(x.data(), start.rows(), start.cols());
  };
  const auto half_trace = [&](const Vector& x, Vector& gradient) {
    const Matrix image = problem.quadratic.times(as_block(x));
    problem.poll();
    gradient = image.reshaped();
    problem.poll();
    return 0.5 * dot(x, gradient);
  };
  problem.monitor.catch_halt(
      [&] { descend_from(start, half_trace, method, reduction, problem.monitor); });
  const RitzPairs pairs = problem.examine(as_block(problem.monitor.best_point()));
  const double residual = problem.monitor.residual();
  problem.set_answer(pairs);
  problem.monitor.set_residual(residual);
  if (!problem.monitor.verdict().success()) return;
  const Evidence evidence = problem.weigh(pairs, infinity, problem.quadratic.eigenvalue_noise());
  if (evidence.in_doubt)
    problem.monitor.revise(lost_in_rounding(evidence.noise, problem.monitor.units()));
}

}  // namespace

Result minimize_on_stiefel(const Quadratic& objective, const StiefelOptions& options) {
  return minimize_on_stiefel(objective, VectorView(), options);
}

Result minimize_on_stiefel(const Quadratic& objective, VectorView x0,
                           const StiefelOptions& options) {
  const Index n = objective.size();
  const Index k = options.k;
  check_columns(k, n);
  if (!as_vector(objective.b()).isZero(0)) {
    refuse("b must be left out on the Stiefel manifold, where a Quadratic means ½tr(XᵀAX) + c.");
  }
  require_fit(options.method, "a Quadratic on the Stiefel manifold",
              detail::lowest_eigenpairs | detail::smooth_on_stiefel);
  require_memory(4 * 8.0 * static_cast<double>(n) * static_cast<double>(k),
                 text("A point for n = ", n, " and k = ", k), "Ask for fewer eigenpairs.");
  if (!x0.empty()) check_start(x0, n, k);
  ReducedRun run(options, n, k, usual_iterations(n) * k);
  Monitor& monitor = run.monitor;
  Result result = run.run([&](Reduction& reduction) {
    std::optional<Matrix> start;
    if (!x0.empty()) start = orthonormal_start(x0, k, reduction, monitor);
    UnitQuadratic quadratic(reduction.quadratic(objective), 1, options.maximize, monitor);
    Eigenproblem problem(quadratic, k, monitor, reduction.preconditioner());
    monitor.catch_halt([&] {
      if (is_global(options.method)) return solve_globally(problem, options.method, start);
      if (!start) start = random_frame(quadratic.size(), k, monitor.random(), problem.poll);
      descend_to_eigenpairs(problem, *start, options.method, reduction);
    });
    return problem.findings();
  });
  result.columns = k;
  return result;
}

Result minimize_on_stiefel(const Function& objective, VectorView x0,
                           const StiefelOptions& options) {
  require_callable(objective);
  require("k", options.k, "at least 1", [](Index k) { return k >= 1; });
  const Index n = std::ssize(x0) / options.k;
  check_columns(options.k, n);
  require_fit(options.method, "a callable on the Stiefel manifold", detail::smooth_on_stiefel);
  check_start(x0, n, options.k);
  ReducedRun run(options, n, options.k, usual_iterations(n * options.k));
  Result result = run.run([&](Reduction& reduction) {
    const Matrix start = orthonormal_start(x0, options.k, reduction, run.monitor);
    const Objective smooth(reduction.function(objective));
    UnitFunction function(smooth, 1, options.maximize, run.monitor);
    descend_from(start, std::ref(function), options.method, reduction, run.monitor);
    return Findings{};
  });
  result.columns = options.k;
  return result;
}

}  // namespace ravine
