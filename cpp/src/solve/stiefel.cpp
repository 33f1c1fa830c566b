#include "ravine/stiefel.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "descent/callable_iterate.hpp"
#include "eigenpairs/eigenpairs.hpp"
#include "linalg/factor/policy.hpp"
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

/// Runs the body for n × k matrices. Until it has a point of its own, the answer is the first
/// columns of I, without a value.
Result run_on_stiefel(Monitor& monitor, Index n, Index k, const Method& method, const auto& body) {
  monitor.set_method(name(method));
  std::vector<double> identity(n * k);
  for (Index j = 0; j < k; ++j) identity[j * n + j] = 1;
  monitor.set_placeholder(std::move(identity));
  Result result = monitor.run(body);
  result.columns = k;
  return result;
}

Matrix orthonormal_start(VectorView x0, Index k, Monitor& monitor) {
  const Index n = std::ssize(x0) / k;
  Matrix start = orthonormalize(Eigen::Map<const Matrix>(x0.data(), n, k), Matrix(n, 0),
                                poll_after_start(monitor, n * k));
  if (start.cols() < k) {
    refuse("x0 must have ", k, " independent columns, but it has only ", start.cols(), ".");
  }
  monitor.set_answer(start.reshaped(), std::nan(""));
  return start;
}

void descend_from(const Matrix& start, decltype(Smooth::evaluate) evaluate, const Method& method,
                  Monitor& monitor) {
  Stiefel stiefel(start.cols(), poll_after_start(monitor, start.size()));

  CallableIterate iterate({.evaluate = std::move(evaluate)}, stiefel, start.reshaped(), monitor);
  descend(iterate, method);
}

/// A descent finds the subspace, and one more block of products the eigenvectors in it.
void descend_to_eigenpairs(Eigenproblem& problem, const Matrix& start, const Method& method) {
  const auto as_block = [&](const auto& x) {
    return Eigen::Map<const Matrix>(x.data(), start.rows(), start.cols());
  };
  const auto half_trace = [&](const Vector& x, Vector& gradient) {
    gradient = problem.multiply(as_block(x)).reshaped();
    return 0.5 * dot(x, gradient);
  };
  problem.monitor.catch_halt([&] { descend_from(start, half_trace, method, problem.monitor); });
  problem.set_answer(problem.examine(as_block(problem.monitor.best_point())));
}

void solve_globally(Eigenproblem& problem, const Method& method,
                    const std::optional<Matrix>& start) {
  if (const auto* krylov = std::get_if<Krylov>(&method)) {
    return solve_block_krylov(problem, krylov->max_basis, start, {});
  }
  if (std::holds_alternative<Auto>(method)) {
    constexpr Index products_per_pair = 60;  // Few spectra take less.
    const auto patience = products_worth_a_decomposition(problem.quadratic.matrix());
    if (!patience || *patience > products_per_pair * problem.k) {
      solve_block_krylov(problem, {}, start, patience);
    }
  }
  if (!problem.monitor.finished()) solve_spectral(problem);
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
  Monitor monitor(options.controls, usual_iterations(n) * k);
  return run_on_stiefel(monitor, n, k, options.method, [&] {
    const auto start = x0.empty() ? std::nullopt : std::optional(orthonormal_start(x0, k, monitor));
    UnitQuadratic quadratic(objective, 1, options.maximize, monitor);
    Eigenproblem problem(quadratic, k, monitor);
    monitor.catch_halt([&] {
      if (is_global(options.method)) return solve_globally(problem, options.method, start);
      descend_to_eigenpairs(problem,
                            start ? *start : random_frame(n, k, monitor.random(), problem.poll),
                            options.method);
    });
    return problem.findings();
  });
}

Result minimize_on_stiefel(const Function& objective, VectorView x0,
                           const StiefelOptions& options) {
  require_callable(objective);
  require("k", options.k, "at least 1", [](Index k) { return k >= 1; });
  const Index n = std::ssize(x0) / options.k;
  check_columns(options.k, n);
  require_fit(options.method, "a callable on the Stiefel manifold", detail::smooth_on_stiefel);
  check_start(x0, n, options.k);
  Monitor monitor(options.controls, usual_iterations(n * options.k));
  return run_on_stiefel(monitor, n, options.k, options.method, [&] {
    const Matrix start = orthonormal_start(x0, options.k, monitor);
    const Objective smooth(objective);
    UnitFunction function(smooth, 1, options.maximize, monitor);
    descend_from(start, std::ref(function), options.method, monitor);
    return Findings{};
  });
}

}  // namespace ravine
