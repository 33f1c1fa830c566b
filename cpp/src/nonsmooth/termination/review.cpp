#include "nonsmooth/termination/review.hpp"

#include <algorithm>
#include <cmath>

#include "run/tolerances.hpp"

namespace ravine {
namespace {

Verdict with_convexity(Verdict verdict, const Problem& problem) {
  if (verdict.status == Status::interrupted) return verdict;
  if (problem.data_refute_convexity() == true) {
    verdict.message += " The problem's data show that it is not convex, so any finding is local.";
  } else if (!problem.consistency().convex()) {
    verdict.message += verdict.success()
                           ? " The values contradict convexity, so the optimum may be only local."
                           : " The values and gradients do not fit a convex function: if it should "
                             "be one, test the gradient with check_gradient.";
  }
  return verdict;
}

Verdict with_feasibility(Verdict verdict, const Incumbent& incumbent) {
  if (incumbent.of_answer.met) {
    if (verdict.status != Status::converged || incumbent.of_best.met) return verdict;
    return {
        Status::stalled,
        "No penalty kept the iterates feasible. The constraints may leave no room inside them."};
  }
  if (verdict.success() || verdict.status == Status::stalled) {
    return {Status::infeasible,
            "No point was found that meets the constraints. This is the nearest to one."};
  }
  verdict.message += " No point so far meets the constraints, so x is infeasible.";
  return verdict;
}

// An infinite side of the box is brought in to choose the aggregate, but not to compute the bound.
Findings bound_from_cuts(const Problem& problem, Monitor& monitor) {
  const Cuts& cuts = problem.cuts();
  const Point& last = problem.consistency().last();
  const Box box = problem.bounds().box();
  Point answer(monitor.best_point());
  answer.f =
      monitor.best_value() + problem.penalty().weight() * problem.incumbent().of_answer.distance;
  const double reach = std::max(norm(answer.x), norm(last.x)) + norm(problem.start().x);
  const Box near = box.around(answer.x, reach > 0 ? reach : 1);
  const Box finite{box.lower.array().isFinite().select(box.lower, near.lower),
                   box.upper.array().isFinite().select(box.upper, near.upper)};
  Cuts::Aggregate aggregate = cuts.highest(answer);
  if (!monitor.must_return_now()) {
    monitor.catch_halt([&] { aggregate = cuts.best_aggregate(answer, finite, monitor); });
  }

  Findings found{.bound = cuts.bound(aggregate, answer.x, box)};
  const double slack = 10 * problem.consistency().noticeable(last);
  if (found.bound > answer.f + slack) return {};
  // With constraints, the points' values belong to penalties of different weights.
  if (problem.penalty().constraints().empty() && cuts.contradicted(aggregate, answer.x, slack))
    return {};
  cuts.report(aggregate, found);
  const double tol = monitor.controls().tol.value_or(default_tol);
  if (monitor.verdict().status == Status::stalled &&
      answer.f - found.bound < tol * std::abs(answer.f)) {
    monitor.revise({Status::converged, "The bound from the cuts is within tol of the value."});
  }
  return found;
}

}  // namespace

Findings review(const Problem& problem, Monitor& monitor) {
  if (!std::isfinite(problem.start().f)) return {};
  monitor.revise(with_feasibility(with_convexity(monitor.verdict(), problem), problem.incumbent()));
  const bool convex = problem.consistency().convex() && problem.data_refute_convexity() == false;
  const bool has_bound = problem.bounds().given() && convex && problem.incumbent().of_answer.met &&
                         !problem.cuts().empty();
  return has_bound ? bound_from_cuts(problem, monitor) : Findings{};
}

}  // namespace ravine
