#include "solve/structured.hpp"

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "interior/diagnosis.hpp"
#include "interior/interior_point.hpp"
#include "interior/working_set.hpp"
#include "linalg/operators/design_matrix.hpp"
#include "minimax/strategy.hpp"
#include "objectives/constraint_set.hpp"
#include "objectives/objective.hpp"
#include "proof/convexity.hpp"
#include "run/driver.hpp"
#include "run/tolerances.hpp"

namespace ravine {
namespace {

using programme::Obstacle;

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

/// Whether a dense fit has far fewer rows than variables, which then mostly end at a kink or a
/// bound.
bool is_wide_fit(const Function& objective, const MinimizeOptions& options) {
  constexpr Index many = 400;  // Fewer variables are solved for at once in milliseconds.
  const Sum sum = *Objective(objective).terms();
  const auto is_wide = [&]<class Class>(const Class& term) {
    const GeneralMatrix* a = nullptr;
    if constexpr (std::is_same_v<Class, LeastSquares>) {
      a = term.internal().stored.get();
    } else if constexpr (requires { term.internal().view(); }) {
      a = &term.internal();
    }
    return a != nullptr && 2 * a->rows() <= a->columns() &&
           std::holds_alternative<DenseView>(a->view().view);
  };
  return options.constraints.empty() && sum.size() >= many &&
         std::ranges::any_of(sum.terms(), [&](const Sum::Term& term) {
           return std::visit(is_wide, term.function);
         });
}

/// Makes the point within the bounds the answer, with the very value that the user's own call
/// gives.
void answer_at(VectorIn point, const Function& objective, const MinimizeOptions& options,
               Monitor& monitor) {
  const Vector x = Box::of("bounds", options.bounds.value_or(Bounds{}), point.size()).clip(point);
  Vector g(x.size());
  monitor.units() = {.value = options.maximize ? -1 : 1};
  monitor.set_answer(x, monitor.units().value.times(objective(as_span(x), as_span(g))));
}

/// The iterates of another problem mean nothing to the user.
void record_again(Monitor& monitor) {
  monitor.record(monitor.best_point(), monitor.best_value(), monitor.residual());
}

}  // namespace

bool may_take_interior_point(const MinimizeOptions& options) {
  return std::holds_alternative<InteriorPoint>(options.method) ||
         (std::holds_alternative<Auto>(options.method) && !options.keep_state &&
          options.resume.empty());
}

Findings try_free_minimum(const Function& objective, VectorView x0, const MinimizeOptions& options,
                          Monitor& monitor) {
  constexpr std::int64_t most_iterations = 40;  // The interior-point method is as fast from there.
  const Sum sum = *Objective(objective).terms();
  const MaxOfQuadratics* maximum = worth_solving_freely(sum, options);
  if (maximum == nullptr) return {};
  const Index n = maximum->size();
  const Box box = Box::of("bounds", options.bounds.value_or(Bounds{}), n);
  ConstraintSet constraints(options.constraints, n);
  monitor.allow_iterations(most_iterations);
  Findings found;
  monitor.catch_halt(
      [&] { found = minimize_pieces(Terms::of(*maximum), x0, DualNewton{}, monitor); });

  const Units units = monitor.units();
  const Vector x = units.length * monitor.best_point();
  Vector g(n);
  bool stands = monitor.verdict().status == Status::optimal && box.clip(x) == x &&
                constraints.distance(x, g) == 0;
  if (stands && structure_of(*maximum).has_squares) {
    // Where a fit's expanded terms cancel, its own residuals will give more digits.
    const double value = (*maximum)(as_span(x), as_span(g));
    stands = std::abs(value - units.fun(monitor.bound())) <=
             options.controls.tol.value_or(default_tol) * value;
  }
  if (stands) {
    found.bound_multipliers.resize(n);
    for (const auto& group : constraints.groups())
      found.multipliers.emplace_back(group.values.size());
    return found;
  }
  monitor.withdraw_bound();
  answer_at(x, objective, options, monitor);
  if (monitor.reopen()) return {};
  monitor.catch_halt([&] { constraints.distance(monitor.best_point(), g); });
  return {.feasible = constraints.violation() == 0, .violation = constraints.violation()};
}

Findings minimize_programme(const Function& objective, VectorView x0,
                            const MinimizeOptions& options, Monitor& monitor) {
  const Box box = Box::of("bounds", options.bounds.value_or(Bounds{}), std::ssize(x0));
  monitor.set_method(InteriorPoint::name);
  monitor.expect_iterations(interior::default_iterations);
  monitor.units() = {.value = options.maximize ? -1 : 1};
  monitor.set_answer(box.clip(as_vector(x0)), std::nan(""));

  Findings found{.violation = options.constraints.empty() ? 0 : std::nan("")};
  Vector units;
  const auto attempt = [&](programme::Chains chains) {
    constexpr double other_units = 100;
    const Vector start = monitor.best_point();
    programme::Formulation problem(objective, start.size(), options, monitor, chains);
    if (const Vector before = std::exchange(units, problem.model().units); before.size() > 0) {
      const Vector ratios = units.cwiseQuotient(before);
      if (ratios.maxCoeff() < other_units * ratios.minCoeff()) return;
    }
    const std::string note = proof::require_convex(problem, options.convex, monitor);
    interior::WitnessSearch method(problem, options.controls.tol.value_or(default_tol), monitor);
    monitor.catch_halt([&] { method.run(as_span(start)); });
    if (!std::isfinite(method.search().best().value)) return;
    found = method.search().check().conclude(problem, method.witness(), monitor);
    if (!note.empty()) monitor.add_note(note);
    if (!method.search().dependent().empty() && std::isfinite(monitor.bound()))
      monitor.add_note(note_on_dependent(method.search().dependent()));
  };
  const auto by_working_sets = [&] {
    const double tol = options.controls.tol.value_or(default_tol);
    // Finding units would take longer than the whole solve.
    const programme::Formulation problem(objective, std::ssize(x0), options, monitor,
                                         programme::Chains::not_at_all);
    const proof::ProgrammeCheck check(problem.model(), tol);
    if (const auto witness = interior::solve_by_working_sets(problem, check, x0, tol, monitor)) {
      found = check.conclude(problem, *witness, monitor);
    }
  };
  monitor.catch_halt([&] {
    run_in_turn(
        monitor,
        [&] {
          if (is_wide_fit(objective, options)) by_working_sets();
        },
        [&] { attempt(programme::Chains::briefly); },
        [&] { attempt(programme::Chains::to_their_ends); },
        [&] { attempt(programme::Chains::not_at_all); });
  });
  answer_at(monitor.best_point(), objective, options, monitor);
  return found;
}

bool refute_by_matrices(const MinimizeOptions& options, Index n, Findings& found,
                        Monitor& monitor) {
  const Vector zeros = Vector::Zero(n);
  const Function nothing = PiecewiseLinear(DenseView(zeros.data(), 1, n, n, 1),
                                           as_span(zeros).first(1), {.lo = {0}, .hi = {0}});
  MinimizeOptions limits;
  limits.bounds = options.bounds;
  limits.constraints = options.constraints;
  try {
    programme::Formulation problem(nothing, n, limits, monitor);
    proof::require_convex(problem, options.convex, monitor);
    interior::Search search(problem.model(), default_tol, monitor);
    const auto record = [&] { record_again(monitor); };
    if (const auto farkas = interior::find_contradiction(problem.model(), search, record, monitor))
      search.check().refute(problem, *farkas, found, monitor);
    return true;
  } catch (const Obstacle& obstacle) {
    return obstacle.kind == Obstacle::Kind::nonconvex;
  }
}

void confirm_ray_by_matrices(const Function& objective, const MinimizeOptions& options,
                             Findings& found, Monitor& monitor) {
  const Verdict unbounded = monitor.verdict();
  Vector ray = as_vector(found.ray);
  found.ray.clear();
  if (!monitor.reopen()) return;
  try {
    programme::Formulation problem(objective, ray.size(), options, monitor);
    proof::require_convex(problem, options.convex, monitor);
    const proof::ProgrammeCheck check(problem.model(), default_tol);
    std::optional<Vector> exact = problem.scaled(ray);
    if (!check.is_falling_ray(*exact))
      exact = interior::find_falling_ray(
          problem.model(), check, [&] { record_again(monitor); }, monitor);
    if (!exact) {
      return monitor.finish(Status::diverged,
                            "x grew very large, but the data show no ray along which f improves "
                            "without limit. Try method 'auto'.");
    }
    ray = problem.original(*exact);
  } catch (const Obstacle&) {  // NOLINT(bugprone-empty-catch): the values along the ray must do.
  }
  found.ray.assign(ray.begin(), ray.end());
  monitor.finish(unbounded);
}

void refuse_for(const Obstacle& obstacle) {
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

}  // namespace ravine
