#include "solve/structured.hpp"

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "interior/interior_point.hpp"
#include "minimax/strategy.hpp"
#include "nonsmooth/model/constraint_set.hpp"
#include "objectives/objective.hpp"
#include "run/tolerances.hpp"
#include "solve/stages.hpp"

namespace ravine {
namespace {

using interior::Obstacle;

[[noreturn]] void refuse_for(const Obstacle& obstacle) {
  const std::string opening =
      text("method 'interior_point' does not fit this problem: ", obstacle.what());
  switch (obstacle.kind) {
    case Obstacle::Kind::too_large:
      throw OutOfMemory(opening + ". Use 'auto' or 'bundle'.");
    case Obstacle::Kind::nonconvex:
      refuse(opening,
             ". Use 'ralg' for a local optimum, or 'dual_newton' for a MaxOfQuadratics without "
             "constraints.");
    case Obstacle::Kind::unstructured:
      break;
  }
  refuse(opening, ". Use 'auto', 'bundle' or 'ralg'.");
}

bool has_equality(const Bounds& bounds) {
  const auto& [lower, upper] = bounds;
  if (lower.empty() || upper.empty()) return false;
  for (std::size_t i = 0; i < std::max(lower.size(), upper.size()); ++i) {
    if (lower[std::min(i, lower.size() - 1)] == upper[std::min(i, upper.size() - 1)]) return true;
  }
  return false;
}

/// The maximum of quadratics that the objective is, if its free minimum may well be the answer.
const MaxOfQuadratics* worth_solving_freely(const Sum& sum, const MinimizeOptions& options) {
  const auto* maximum = std::get_if<MaxOfQuadratics>(&sum.terms().front().function);
  const auto leaves_room = [](const Constraint& constraint) {
    const auto* linear = std::get_if<LinearConstraint>(&constraint);
    return linear == nullptr || !has_equality(linear->bounds);
  };
  const bool worth = maximum != nullptr && sum.terms().size() == 1 &&
                     sum.terms().front().weight == 1 && !maximum->matrices().empty() &&
                     !options.maximize && !(options.bounds && has_equality(*options.bounds)) &&
                     std::ranges::all_of(options.constraints, leaves_room);
  return worth ? maximum : nullptr;
}

/// The dual Newton method's answer without the constraints, if it is proven and meets them, or if
/// the user interrupts it. Otherwise the attempt leaves no trace but its time.
std::optional<Result> free_minimum(const MaxOfQuadratics& maximum, VectorView x0,
                                   const MinimizeOptions& options, Stages& stages) {
  constexpr std::int64_t most_iterations = 40;  // The interior-point method is as fast from there.
  const Index n = maximum.size();
  const Box box = Box::of("bounds", options.bounds.value_or(Bounds{}), n);
  ConstraintSet constraints(options.constraints, n);
  Controls brief = stages.aside(DualNewton{}).controls;
  brief.max_iterations = std::min(most_iterations, brief.max_iterations.value_or(most_iterations));
  Result found = minimize_pieces(Terms::of(maximum), x0, DualNewton{}, brief);
  Vector g(n);
  if (found.status == Status::interrupted) {
    const Vector start = box.clip(as_vector(x0));
    Result at_start;
    at_start.x.assign(start.begin(), start.end());
    at_start.fun = maximum(at_start.x, as_span(g));
    at_start.status = found.status;
    at_start.message = found.message;
    at_start.method = found.method;
    return at_start;
  }
  const Vector x = as_vector(found.x);
  if (found.status != Status::optimal || box.clip(x) != x || constraints.distance(x, g) != 0)
    return std::nullopt;
  // Where a fit's expanded terms cancel, its own residuals will give more digits.
  const double value = maximum(found.x, as_span(g));
  const double tol = options.controls.tol.value_or(default_tol);
  if (structure_of(maximum).has_squares && !(std::abs(value - found.bound) <= tol * value))
    return std::nullopt;

  // The same run again, now for the user to watch.
  if (options.controls.callback || options.controls.history != Record::nothing) {
    Controls watched = options.controls;
    watched.time_limit.reset();
    Result seen = minimize_pieces(Terms::of(maximum), x0, DualNewton{}, watched);
    found.history = std::move(seen.history);
    if (seen.status != Status::optimal) {
      found.status = seen.status;
      found.message = std::move(seen.message);
      found.nit = seen.nit;
      found.nfev = seen.nfev;
    }
  }
  found.bound_multipliers.resize(n);
  for (const Index count : constraints.sizes()) found.multipliers.emplace_back(count);
  return stages.add(std::move(found));
}

/// A run with bounds reports a mix of evaluated cuts. The cut at the answer is one. Where that
/// leaves a gap, and the bundle method can close it at a modest cost, its cuts are taken.
void add_cuts(Result& result, const Function& objective, const Sum& sum, Stages& stages) {
  constexpr Index largest_for_bundle = 128;
  const Index n = sum.size();
  result.cut_indices = {result.nfev - 1};
  result.cut_weights = {1};
  result.cut_points = result.x;
  // Only these classes have ever been solved by cuts, so only their users can count on tight ones.
  const Sum::Summand& first = sum.terms().front().function;
  const bool by_cuts_before = sum.terms().size() == 1 && sum.terms().front().weight == 1 &&
                              !std::holds_alternative<PiecewiseLinear>(first) &&
                              !std::holds_alternative<LeastSquares>(first);
  if (!by_cuts_before || n > largest_for_bundle || !result.success() || !stages.may_go_on()) return;

  const Result by_cuts = minimize_by_subgradients(objective, result.x, stages.aside(Auto{}));
  if (by_cuts.status == Status::interrupted) result.status = by_cuts.status;
  if (by_cuts.cut_indices.empty()) return;
  result.cut_indices = by_cuts.cut_indices;
  for (std::int64_t& call : result.cut_indices) call += result.nfev;
  result.cut_weights = by_cuts.cut_weights;
  result.cut_points = by_cuts.cut_points;
  result.nfev += by_cuts.nfev;
}

/// Where the interior-point method stalls, the subgradient methods may yet succeed.
Result with_second_opinion(Result first, const Function& objective, Stages& stages) {
  Result second = stages.add(minimize_by_subgradients(objective, first.x, stages.next(Auto{})));
  if (second.status == Status::stalled || second.status == Status::diverged) {
    first.nit = second.nit;
    first.nfev = second.nfev;
    first.history = std::move(second.history);
    return first;
  }
  second.message += " This method took over where the interior-point method could do no more.";
  return second;
}

Result automatically(const Function& objective, VectorView x0, const MinimizeOptions& options) {
  const Sum sum = *Objective(objective).terms();
  Stages stages(options);
  std::optional<Result> result;
  if (const MaxOfQuadratics* maximum = worth_solving_freely(sum, options)) {
    result = free_minimum(*maximum, x0, options, stages);
  }
  try {
    if (!result) result = stages.add(interior::solve(objective, x0, stages.next(InteriorPoint{})));
  } catch (const Obstacle& obstacle) {
    Result found = minimize_by_subgradients(objective, x0, stages.next(Auto{}));
    if (obstacle.kind == Obstacle::Kind::too_large) {
      found.message +=
          text(" The interior-point method was passed over, since ", obstacle.what(), ".");
    }
    return found;
  }
  if (result->status == Status::stalled && std::isinf(result->bound) && stages.may_go_on()) {
    result = with_second_opinion(std::move(*result), objective, stages);
  }
  const bool has_answer = result->status != Status::infeasible &&
                          result->status != Status::unbounded && result->nfev > 0;
  if (options.bounds && has_answer && result->cut_indices.empty())
    add_cuts(*result, objective, sum, stages);
  return std::move(*result);
}

}  // namespace

bool may_take_interior_point(const MinimizeOptions& options) {
  if (std::holds_alternative<InteriorPoint>(options.method)) return true;
  return std::holds_alternative<Auto>(options.method) && !options.keep_state &&
         options.resume.empty() && !options.controls.xtol && !options.controls.gtol;
}

Result minimize_structured(const Function& objective, VectorView x0,
                           const MinimizeOptions& options) {
  if (std::holds_alternative<Auto>(options.method)) return automatically(objective, x0, options);
  if (options.keep_state || !options.resume.empty()) {
    refuse(
        "method 'interior_point' takes no keep_state or resume. Use 'bundle' or 'ralg' with them.");
  }
  try {
    return interior::solve(objective, x0, options);
  } catch (const Obstacle& obstacle) {
    refuse_for(obstacle);
  }
}

}  // namespace ravine
