#include "ravine/stiefel.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "descent/callable_iterate.hpp"
#include "eigenpairs/eigenpairs.hpp"
#include "eigenpairs/procrustes.hpp"
#include "eigenpairs/singular_vectors.hpp"
#include "manifolds/complex_stiefel.hpp"
#include "objectives/unit_function.hpp"
#include "ravine/sphere.hpp"
#include "solve/iterative.hpp"
#include "solve/methods.hpp"
#include "solve/pencil.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

/// For columns of `size` real numbers. x0 may be empty.
void check_shape(VectorView x0, Field field, Index size, Index k) {
  const Index n = size / static_cast<Index>(field);
  if (k < 1 || k > n) refuse("k must be between 1 and n = ", n, ", but it is ", k, ".");
  require_memory(4 * 8.0 * static_cast<double>(size) * static_cast<double>(k),
                 text("A point for n = ", n, " and k = ", k), "Ask for fewer eigenpairs.");
  if (!x0.empty() && std::ssize(x0) != size * k) {
    refuse("x0 must have n × k = ", n, " × ", k, " entries, but it has ",
           std::ssize(x0) / static_cast<Index>(field), ".");
  }
  require_finite("x0", x0);
}

void refuse_hessp(const StiefelOptions& options) {
  if (options.hessp) refuse("hessp is for callables; a Quadratic has its own Hessian.");
}

void refuse_near(const StiefelOptions& options) {
  if (options.near) refuse("near is for the eigenpairs of a Quadratic without b.");
}

void check_near(const StiefelOptions& options) {
  if (!options.near) return;
  require("near", options.near, "finite", [](double) { return true; });
  if (options.maximize) refuse("near and maximize each choose the eigenpairs. Give only one.");
  if (!std::holds_alternative<Auto>(options.method) &&
      !std::holds_alternative<Cholesky>(options.method))
    refuse("near needs a factorisation, so method must be 'auto' or 'cholesky'.");
}

Matrix orthonormal_start(VectorView x0, Index k, const Reduction& reduction, Monitor& monitor) {
  const Index n = reduction.size();
  Matrix start = orthonormal_columns(reduction.point(as_vector(x0)).reshaped(n, k),
                                     reduction.turn(), poll_after_start(monitor, n * k));
  if (start.cols() < k) refuse_dependent_start(k, start.cols());
  monitor.set_answer(start.reshaped(), std::nan(""));
  return start;
}

void descend_from(const Matrix& start, Differentiable function, const Method& method,
                  const Reduction& reduction, Monitor& monitor, Saddles saddles = Saddles::accept) {
  const Poll poll = poll_after_start(monitor, start.size());
  std::unique_ptr<Manifold> manifold = std::make_unique<Stiefel>(start.cols(), poll);
  if (TimesI turn = reduction.turn()) {
    manifold = std::make_unique<ComplexStiefel>(start.cols(), std::move(turn), poll);
  }
  CallableIterate iterate(std::move(function), *manifold, start.reshaped(), monitor);
  descend(iterate, method, reduction, saddles);
}

/// The real square matrices fall into two parts, which no curve joins.
void mention_determinant(const Matrix& start, Monitor& monitor) {
  if (start.rows() != start.cols()) return;
  monitor.add_note(
      "With k = n the sign of the start's determinant was kept. To search the other half of the "
      "manifold, negate one column of x0.");
}

/// ½tr(XᵀAX) + tr(BᵀX), where B may be empty.
Differentiable on_columns(UnitQuadratic& quadratic) {
  const auto times_a = [&quadratic](const Vector& x, Vector& image) {
    const Index n = quadratic.size();
    const Matrix columns = quadratic.times(Eigen::Map<const Matrix>(x.data(), n, x.size() / n));
    assign(image, as_vector(as_span(columns)));
  };
  return {[times_a, &b = quadratic.b(), linear = quadratic.b_norm() > 0](const Vector& x,
                                                                         Vector& gradient) {
            times_a(x, gradient);
            const double value = 0.5 * dot(x, gradient);
            if (!linear) return value;
            gradient += b;
            return value + dot(x, b);
          },
          [times_a](const Vector& /*x*/, const Vector& v, Vector& hv) { times_a(v, hv); }};
}

/// A descent finds the subspace, and one more block of products the eigenvectors in it.
void descend_to_eigenpairs(Eigenproblem& problem, const Matrix& start, const Method& method,
                           const Reduction& reduction) {
  Monitor& monitor = problem.monitor;
  monitor.catch_halt(
      [&] { descend_from(start, on_columns(problem.quadratic), method, reduction, monitor); });
  // Turning a huge subspace to its eigenvectors would keep a waiting user too long.
  if (monitor.must_return_now() && start.size() > huge_start) return;
  const RitzPairs pairs = problem.examine(
      problem.with_copies(monitor.best_point().reshaped(start.rows(), start.cols())));
  const double residual = monitor.residual();
  problem.set_answer(pairs);
  monitor.set_residual(residual);
  if (monitor.verdict().success()) problem.check.review_descent(pairs);
}

Result with_columns(Result result, Index k) {
  result.columns = k;
  return result;
}

SphereOptions for_sphere(const StiefelOptions& options) {
  return {1,
          options.method,
          {},
          options.maximize,
          options.controls,
          options.metric,
          options.preconditioner,
          options.orthogonal_to};
}

}  // namespace

Result minimize_on_stiefel(const Quadratic& objective, const StiefelOptions& options) {
  return minimize_on_stiefel(objective, VectorView(), options);
}

Result minimize_on_stiefel(const Quadratic& objective, VectorView x0,
                           const StiefelOptions& options) {
  const Index n = objective.size();
  const Index k = options.k;
  const Field field = objective.a().internal().field();
  check_shape(x0, field, n, k);
  refuse_hessp(options);
  if (!as_vector(objective.b()).isZero(0)) {
    if (k > 1)
      refuse("b must have k = ", k, " columns on the Stiefel manifold, but it is a vector.");
    return minimize_on_stiefel(BlockQuadratic(objective.a(), objective.b(), objective.c()), x0,
                               options);
  }
  require_fit(options.method, "a Quadratic on the Stiefel manifold",
              detail::lowest_eigenpairs | detail::smooth_on_stiefel);
  check_near(options);
  const bool pencil = is_pencil(objective.a().internal(), options);
  // The sphere's search makes its products with a dense matrix in single precision.
  if (k == 1 && x0.empty() && !pencil && is_global(options.method) &&
      objective.a().internal().kind() == Operator::Kind::dense) {
    return with_columns(lowest_eigenpair(objective, for_sphere(options)), 1);
  }
  ReducedRun run(options, field, n, k, usual_iterations(n) * k);
  Monitor& monitor = run.monitor;
  const auto solve = [&](Reduction& reduction) {
    std::optional<Matrix> start;
    if (!x0.empty()) start = orthonormal_start(x0, k, reduction, monitor);
    UnitQuadratic quadratic(reduction.quadratic(objective), 1, options.maximize, monitor);
    Eigenproblem problem(quadratic, k, monitor, reduction.preconditioner(), reduction.turn());
    monitor.catch_halt([&] {
      if (is_global(options.method)) {
        if (start && problem.turn) start = problem.with_copies(*start);
        return solve_globally(problem, options.method, start);
      }
      if (!start)
        start = completed_frame(Matrix(quadratic.size(), 0), k, problem.turn, monitor.random(),
                                problem.poll);
      descend_to_eigenpairs(problem, *start, options.method, reduction);
    });
    return problem.findings();
  };
  return with_columns(pencil ? solve_pencil(objective, x0, options, run, solve) : run.run(solve),
                      k);
}

Result minimize_on_stiefel(const LeastSquares& objective, const StiefelOptions& options) {
  return minimize_on_stiefel(objective, VectorView(), options);
}

Result minimize_on_stiefel(const LeastSquares& objective, VectorView x0,
                           const StiefelOptions& options) {
  const DesignMatrix& a = objective.internal();
  check_shape(x0, Field::real, a.columns, options.k);
  refuse_hessp(options);
  if (!as_vector(objective.b()).isZero(0))
    refuse("On the Stiefel manifold a LeastSquares gives singular vectors, and its b must be 0.");
  if (!Geometry::of(options, Field::real).plain() || options.near ||
      !finds_singular_vectors(a, options.method, options.maximize))
    return minimize_on_stiefel(objective.quadratic(), x0, options);
  ReducedRun run(options, Field::real, a.columns, options.k,
                 usual_iterations(a.columns) * options.k);
  const auto solve = [&] {
    return singular_vectors(a, options.k, options.method, options.maximize, run.monitor);
  };
  return with_columns(run.run_unreduced(solve), options.k);
}

Result minimize_on_stiefel(const BlockQuadratic& objective, const StiefelOptions& options) {
  return minimize_on_stiefel(objective, VectorView(), options);
}

Result minimize_on_stiefel(const BlockQuadratic& objective, VectorView x0,
                           const StiefelOptions& options) {
  const Index n = objective.a().size();
  const Index k = objective.columns();
  const Field field = objective.a().internal().field();
  const bool automatic = std::holds_alternative<Auto>(options.method);
  check_shape(x0, field, n, k);
  refuse_hessp(options);
  const Quadratic without_b(objective.a(), {}, objective.c());
  if (as_vector(objective.b()).isZero(0)) {
    StiefelOptions with_k = options;
    with_k.k = k;
    return minimize_on_stiefel(without_b, x0, with_k);
  }
  refuse_near(options);
  if (k == 1 && is_global(options.method)) {
    const Quadratic with_b = without_b.with_b(objective.b(), objective.c());
    return with_columns(minimize_on_sphere(with_b, x0, for_sphere(options)), 1);
  }
  require_fit(options.method, "a Quadratic with b on the Stiefel manifold",
              detail::smooth_on_stiefel);
  ReducedRun run(options, field, n, k, usual_iterations(n) * k);
  Monitor& monitor = run.monitor;
  const auto solve = [&](Reduction& reduction) {
    std::optional<Matrix> start;
    if (!x0.empty()) start = orthonormal_start(x0, k, reduction, monitor);
    const Vector b = reduction.gradient(as_vector(objective.b()));
    UnitQuadratic quadratic(reduction.quadratic(without_b).a().internal(), as_span(b),
                            objective.c(), 1, options.maximize, monitor);
    if (automatic && k == quadratic.size()) return solve_procrustes(quadratic, monitor);
    if (!start) start = best_for_linear_term(quadratic, reduction.turn(), monitor);
    // A descent is named in order to fit a rotation, and for a half turn the identity is a saddle.
    descend_from(*start, on_columns(quadratic), options.method, reduction, monitor, Saddles::leave);
    mention_determinant(*start, monitor);
    return Findings{};
  };
  return with_columns(run.run(solve), k);
}

Result minimize_on_stiefel(const Function& objective, VectorView x0,
                           const StiefelOptions& options) {
  require_callable(objective);
  refuse_near(options);
  require("k", options.k, "at least 1", [](Index k) { return k >= 1; });
  const Index n = std::ssize(x0) / options.k;
  check_shape(x0, field_of(options), n, options.k);
  require_fit(options.method, "a callable on the Stiefel manifold", detail::smooth_on_stiefel);
  ReducedRun run(options, field_of(options), n, options.k, usual_iterations(n * options.k));
  const auto solve = [&](Reduction& reduction) {
    const Matrix start = orthonormal_start(x0, options.k, reduction, run.monitor);
    const Objective smooth(reduction.function(objective), reduction.hessian(options.hessp));
    UnitFunction function(smooth, 1, options.maximize, run.monitor);
    descend_from(start, as_differentiable(function), options.method, reduction, run.monitor);
    mention_determinant(start, run.monitor);
    return Findings{};
  };
  return with_columns(run.run(solve), options.k);
}

}  // namespace ravine
