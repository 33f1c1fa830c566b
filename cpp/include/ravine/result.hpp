#pragma once

#include <cstddef>
#include <cstdint>
#include <iosfwd>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ravine/export.hpp"
#include "ravine/item.hpp"

namespace ravine {

/// Why a run ended. The first three are successes.
enum class Status : std::uint8_t {
  optimal,             ///< Global optimality is proven to the tolerance.
  converged,           ///< The method's own test was met, which is no proof.
  target_reached,      ///< The value came down to the f_star that was given.
  iteration_limit,     ///< max_iterations was reached.
  evaluation_limit,    ///< max_evaluations was reached.
  time_limit,          ///< time_limit was reached.
  stopped,             ///< The callback ended the run.
  interrupted,         ///< The heartbeat or an Interruption ended the run.
  stalled,             ///< The method can do no more, and its test is not met.
  diverged,            ///< The iterates ran away.
  unbounded,           ///< The objective falls without limit.
  infeasible,          ///< A combination of the constraints shows that none meets them.
  not_finite,          ///< The objective gave NaN or an infinity.
  target_unreachable,  ///< No point has a value as low as the f_star that was given.
};

/// The status in capitals, such as "ITERATION_LIMIT".
RAVINE_API std::string_view name(Status status);
RAVINE_API std::ostream& operator<<(std::ostream& out, Status status);

/// An entry per iteration.
struct History {
  std::vector<double> fun;
  std::vector<double> best_fun;
  std::vector<double> residual;
  std::vector<std::int64_t> nfev;
  std::vector<double> time;  ///< Seconds since the run began.
  std::vector<double> x;     ///< The iterates, one after another, with Record::path.
  std::vector<double> x0;    ///< The point before the first of them, likewise.
};

struct Result {
  std::vector<double> x;  ///< The best feasible point found.
  double fun = std::numeric_limits<double>::quiet_NaN();
  Status status = Status::stalled;
  std::string message;  ///< Why the run ended, and what to try.
  std::string method;   ///< The name of the method that ran.
  std::int64_t nit = 0;
  std::int64_t nfev = 0;  ///< Calls of the objective, or products with A.
  /// The last value of the measure that the stopping test uses.
  double residual = std::numeric_limits<double>::quiet_NaN();
  /// A proven bound on the optimum, infinite where there is none, and its distance from fun.
  double bound = -std::numeric_limits<double>::infinity();
  double gap = std::numeric_limits<double>::infinity();
  std::optional<History> history;

  /// On the sphere and in the ball: μ in ∇f(x) + μx = 0.
  std::optional<double> multiplier;
  /// On the Stiefel manifold x is a matrix with this many columns, stored one after another.
  std::optional<std::int64_t> columns;
  /// For a quadratic on the Stiefel manifold: in order, with x's columns as their eigenvectors.
  std::vector<double> eigenvalues;
  /// For a maximum of quadratics: the pieces' weights, and the active pieces' indices.
  std::vector<double> weights;
  std::vector<std::int64_t> active;

  /// For a run with bounds, the mix of cuts behind `bound`: which calls of the objective, counted
  /// from 0; their weights, which add up to 1; and their points, one after another.
  std::vector<std::int64_t> cut_indices;
  std::vector<double> cut_weights;
  std::vector<double> cut_points;
  /// With keep_state: all that a later run needs to go on. It may be written to a file.
  std::vector<std::byte> state;

  /// For minimize: if the objective is convex, no feasible point within this distance of x is
  /// better by more than tol allows.
  std::optional<double> certificate_radius;
  /// The mix of the objective's items, with the weights of the final cuts.
  std::optional<Item> primal;

  /// From the interior-point method: a vector ν for each constraint, and one like x, with
  /// ∇f + ΣJᵀν + bound_multipliers = 0. An active upper limit has a positive entry. With
  /// Status::infeasible, from any method, they are the combination that shows it, without ∇f.
  std::vector<std::vector<double>> multipliers;
  std::vector<double> bound_multipliers;

  /// On a product of spheres x is a matrix that is stored by rows. This has an entry for each of
  /// them, with ∇f + diag(μ)X = 0.
  std::vector<double> row_multipliers;

  /// The largest violation of a constraint at x, in that constraint's own units.
  double violation = 0;
  /// With Status::unbounded: a direction from x along which every constraint holds and the
  /// objective falls. It is empty if the objective gave −∞.
  std::vector<double> ray;
  /// For each eigenvalue, a bound on its distance from a true one.
  std::vector<double> eigenvalue_errors;
  /// The rest of the interior-point method's proof. For each term of the objective, and then for
  /// each constraint with a maximum, the slopes that it takes for the rows or the pieces.
  std::vector<std::vector<double>> term_multipliers;
  /// The point at which all the multipliers balance the gradient. It is x, or is near to it.
  std::vector<double> bound_point;
  /// A feasible point at the scale of the data, if x is too far out for its rounding to show that.
  std::vector<double> feasible_point;

  [[nodiscard]] bool success() const { return status <= Status::target_reached; }
};

/// Prints the status with its message, and on a second line the value, the bound and the counts.
RAVINE_API std::ostream& operator<<(std::ostream& out, const Result& result);

}  // namespace ravine
