#include "solve/pencil.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "eigenpairs/pencil_problem.hpp"
#include "linalg/dense/orthonormal.hpp"
#include "linalg/factor/policy.hpp"
#include "manifolds/stiefel.hpp"
#include "objectives/preconditioner.hpp"
#include "objectives/shift_invert.hpp"
#include "run/driver.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

/// Whether A is like the Laplacian of a large graph with hubs. Its diagonal then sets the width of
/// the spectrum, and makes a good preconditioner.
bool has_hubs(const Operator& a, const StiefelOptions& options) {
  constexpr double hub = 30;  // Times the median. The diagonal saves its root of the products.
  if (!std::holds_alternative<Auto>(options.method) || options.maximize || options.metric ||
      options.preconditioner || may_be_dense(a) || a.kind() != Operator::Kind::sparse)
    return false;
  Vector diagonal = a.diagonal();
  const auto middle = diagonal.begin() + diagonal.size() / 2;
  std::nth_element(diagonal.begin(), middle, diagonal.end());
  return hub * a.bounds().lowest > -*middle && diagonal.maxCoeff() > hub * *middle;
}

/// The methods for a pencil, and the order in which they are tried.
class PencilStrategy {
 public:
  PencilStrategy(const Quadratic& objective, VectorView x0, const StiefelOptions& options,
                 ReducedRun& run)
      : options_(options),
        run_(run),
        monitor_(run.monitor),
        pencil_(objective, run.geometry(), options.maximize, monitor_),
        problem_(pencil_, options.k, run.geometry().field, options.near, monitor_),
        factors_(pencil_, monitor_) {
    if (x0.empty()) return;
    const Matrix given = as_vector(x0).reshaped(pencil_.size(), options.k);
    const TimesI turn = problem_.copies > 1 ? TimesI(times_i) : TimesI();
    const Matrix start = orthonormal_columns(given, turn, problem_.poll);
    if (start.cols() < options.k) refuse_dependent_start(options.k, start.cols());
    start_ = problem_.with_copies(start);
    monitor_.set_answer(start.reshaped(), std::nan(""));
  }

  Findings solve(const std::function<Findings(Reduction&)>& in_coordinates) {
    monitor_.catch_halt([&] {
      if (options_.near || named<Cholesky>()) return by_required_factors();
      lowest_by_any(in_coordinates);
    });
    if (reduced_) return *reduced_;
    // A run that ended before it had a point of its own gives the start, with its value.
    if (std::isnan(monitor_.best_value()) && monitor_.best_point().size() <= huge_start) {
      problem_.offer_last([&] {
        if (start_) return *start_;
        Matrix x = random_frame(pencil_.size(), options_.k, monitor_.random(), [] {});
        pencil_.project_gradients(x);
        return Matrix(pencil_.scales().cwiseAbs2().asDiagonal() * x);
      });
    }
    return problem_.findings();
  }

 private:
  template <class Kind>
  [[nodiscard]] bool named() const {
    return std::holds_alternative<Kind>(options_.method);
  }

  void by_required_factors() {
    const std::string_view what = options_.near ? "near" : "method 'cholesky'";
    if (!(named<Cholesky>() ? pencil_.stored() : pencil_.store())) {
      refuse(what, " needs the entries of A and of any metric, which an operator does not give. ",
             options_.near ? "Pass them as matrices."
                           : "Use 'krylov', with a preconditioner if you have one.");
    }
    if (!factors_.prepare(days_of_work)) {
      throw OutOfMemory(text("The factor that ", what, " needs for n = ", pencil_.size(),
                             " does not fit in memory. The lowest eigenpairs need only products, "
                             "with method='krylov'."));
    }
    if (!solve_by_factors(problem_, factors_, start_)) pencil_.refuse_without_shift();
  }

  /// The most that a factorisation may cost before a change of variables is tried. That one is free
  /// for a diagonal of like masses, and weighs its own factorisations against products.
  [[nodiscard]] double first_budget() const {
    constexpr double few_products = 500;
    constexpr double widest_spread = 1e6;  // Of the diagonals' ratios, which products can bear.
    const Eigen::ArrayXd masses = pencil_.masses();
    const bool benign =
        pencil_.metric_is_diagonal() &&
        (pencil_.curvatures().array() < widest_spread * pencil_.typical() * masses).all();
    const auto n = static_cast<double>(pencil_.size());
    return benign ? few_products * (pencil_.a().entries() + 5 * n) : affordable_cost;
  }

  void lowest_by_any(const std::function<Findings(Reduction&)>& in_coordinates) {
    const LinearMap given = unit_preconditioner(run_.geometry().preconditioner, monitor_.team());
    const bool helped = given && !named<Spectral>();
    const bool a_stored = pencil_.a().kind() != Operator::Kind::product;
    const bool hubs = has_hubs(pencil_.a(), options_);
    bool factorized = false;
    bool shift_found = true;
    const auto by_factors = [&](double cost) {
      if (factorized || !pencil_.store() || !factors_.prepare(cost)) return;
      factorized = true;
      shift_found = solve_by_factors(problem_, factors_, start_);
    };
    const auto by_factor_of_a = [&] {
      if (!a_stored || pencil_.stored() || !factors_.prepare(affordable_cost)) return;
      if (factors_.place_below())
        solve_by_products(problem_, [&](const Matrix& r) { return factors_.solve(r); }, start_);
    };
    const auto by_coordinates = [&] {
      // That method would lose what a badly scaled metric has left of the answer.
      if (helped || (factorized && monitor_.verdict().gave_up())) return;
      try {
        reduced_ = run_.reduced([&](Reduction& reduction) {
          reduced_.emplace();
          return in_coordinates(reduction);
        });
      } catch (const MetricWithoutRoot&) {
        if (!shift_found) pencil_.refuse_without_shift();
      }
    };
    run_in_turn(
        monitor_,
        [&] {
          if (helped) solve_by_products(problem_, given, start_);
        },
        [&] {
          if (named<Auto>() && a_stored && !(hubs && is_small_world(pencil_.a())))
            by_factors(first_budget());
        },
        [&] {
          if (named<Auto>()) by_factor_of_a();
        },
        [&] {
          if (!factorized && hubs) solve_by_products(problem_, {}, start_);
        },
        by_coordinates,
        [&] {
          if (!reduced_ && !named<Krylov>()) by_factors(affordable_cost);
          if (!reduced_ && !shift_found) pencil_.refuse_without_shift();
        },
        [&] {
          if (!reduced_ && !factorized) solve_by_products(problem_, {}, start_, true);
        });
  }

  const StiefelOptions& options_;
  ReducedRun& run_;
  Monitor& monitor_;
  Pencil pencil_;
  PencilProblem problem_;
  PencilFactors factors_;
  std::optional<Matrix> start_;
  std::optional<Findings> reduced_;  // Once the run has changed its variables, it keeps them.
};

}  // namespace

bool is_pencil(const Operator& a, const StiefelOptions& options) {
  // A count near such an entry meets a tiny pivot, which only a pencil's factors allow for by rows.
  if (std::holds_alternative<Cholesky>(options.method) && has_zero_on_diagonal(a)) return true;
  return is_global(options.method) && (options.metric || options.near || has_hubs(a, options) ||
                                       (!options.maximize && has_penalties(a)));
}

void refuse_dependent_start(Index k, Index independent) {
  refuse("x0 must have ", k, " independent columns, but it has only ", independent, ".");
}

Result solve_pencil(const Quadratic& objective, VectorView x0, const StiefelOptions& options,
                    ReducedRun& run, const std::function<Findings(Reduction&)>& in_coordinates) {
  return run.run_unreduced(
      [&] { return PencilStrategy(objective, x0, options, run).solve(in_coordinates); });
}

}  // namespace ravine
