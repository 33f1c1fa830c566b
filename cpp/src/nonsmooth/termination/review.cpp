#include "nonsmooth/termination/review.hpp"

#include <algorithm>
#include <cmath>

#include "nonsmooth/model/best_aggregate.hpp"
#include "run/tolerances.hpp"

namespace ravine {
namespace {

Verdict with_convexity(Verdict verdict, const Problem& problem) {
  if (verdict.status == Status::interrupted) return verdict;
  if (problem.convexity() == Convexity::refuted) {
    verdict.message += " The problem's data show that it is not convex, so any finding is local.";
  } else if (!problem.consistency().convex()) {
    verdict.message += verdict.success()
                           ? " The values contradict convexity, so the optimum may be only local."
                           : " The values and gradients do not fit a convex function: if it should "
                             "be one, test the gradient with check_gradient.";
  }
  return verdict;
}

/// Whether the cuts of the distance from the constraints show that it is nowhere zero.
bool shows_infeasible(const Problem& problem, const CutCertificate& certificate, Monitor& monitor) {
  if (!problem.penalty().in_feasibility_phase() || problem.convexity() == Convexity::refuted)
    return false;
  if (certificate.holds()) return certificate.accuracy.allowed < problem.best().f / 2;
  bool shown = false;
  monitor.catch_halt([&] { shown = Certifier(problem, Trust::all_cuts, monitor).rules_out(0); });
  return shown;
}

Verdict with_feasibility(const Problem& problem, const CutCertificate& certificate,
                         Monitor& monitor) {
  const Incumbent& incumbent = problem.incumbent();
  Verdict verdict = monitor.verdict();
  if (incumbent.of_answer.met) {
    if (verdict.status != Status::converged || incumbent.of_best.met) return verdict;
    return {
        Status::stalled,
        "No penalty kept the iterates feasible. The constraints may leave no room inside them."};
  }
  if (verdict.success() || verdict.status == Status::stalled) {
    if (shows_infeasible(problem, certificate, monitor)) {
      return {Status::infeasible,
              "A combination of the constraints shows that no point meets them all. This is the "
              "nearest to one."};
    }
    if (monitor.must_return_now()) return monitor.verdict();
    return {Status::stalled,
            "No point was found that meets the constraints, nor a proof that there is none. This "
            "is the nearest to one. Try another x0, or wider limits."};
  }
  verdict.message += " No point so far meets the constraints, so x is infeasible.";
  return verdict;
}

/// The aggregate with the best bound that there is time to find, among the evaluated cuts. An
/// infinite side of the box is brought in to choose it.
Aggregate aggregate_for_bound(const Problem& problem, const CutCertificate& certificate,
                              const Point& answer, Monitor& monitor) {
  const Cuts& cuts = problem.cuts();
  const Box box = problem.bounds().box();
  const double reach =
      std::max(norm(answer.x), norm(problem.consistency().last().x)) + norm(problem.start().x);
  const Box near = box.around(answer.x, reach > 0 ? reach : 1);
  const Box finite{box.lower.array().isFinite().select(box.lower, near.lower),
                   box.upper.array().isFinite().select(box.upper, near.upper)};
  const bool usable = !certificate.aggregate.empty() &&
                      std::ranges::all_of(certificate.aggregate.slots,
                                          [&](Index slot) { return cuts.is_evaluation(slot); });
  Aggregate best = usable ? certificate.aggregate : cuts.highest(answer.x);
  if (monitor.must_return_now() || (usable && certificate.holds())) return best;
  monitor.catch_halt([&] {
    Aggregate found = best_aggregate(cuts, answer, finite, [&] { monitor.poll(); });
    if (cuts.bound(found, answer.x, finite) > cuts.bound(best, answer.x, finite))
      best = std::move(found);
  });
  return best;
}

void add_bound(const Problem& problem, const CutCertificate& certificate, Findings& found,
               Monitor& monitor) {
  const Cuts& cuts = problem.cuts();
  const Box box = problem.bounds().box();
  Point answer(monitor.best_point());
  answer.f =
      monitor.best_value() + problem.penalty().weight() * problem.incumbent().of_answer.distance;
  const Aggregate aggregate = aggregate_for_bound(problem, certificate, answer, monitor);
  double bound = cuts.bound(aggregate, answer.x, box);
  const bool merged = !std::ranges::all_of(certificate.aggregate.slots,
                                           [&](Index slot) { return cuts.is_evaluation(slot); });
  if (merged) bound = std::max(bound, cuts.bound(certificate.aggregate, answer.x, box));
  const double slack = 10 * problem.consistency().noticeable(problem.consistency().last());
  if (bound > answer.f + slack || cuts.contradicted(aggregate, answer.x, slack)) return;
  found.bound = bound;
  cuts.report(aggregate, found);
  if (!merged) found.primal = cuts.primal(aggregate);
}

}  // namespace

Findings review(const Problem& problem, const CutCertificate& certificate,
                const std::function<bool()>& known_convex, Monitor& monitor) {
  if (!std::isfinite(problem.start().f)) return {};
  monitor.revise(with_convexity(monitor.verdict(), problem));
  monitor.revise(with_feasibility(problem, certificate, monitor));
  Findings found;
  if (problem.penalty().in_feasibility_phase() || problem.cuts().empty()) return found;
  if (!certificate.aggregate.empty()) found.primal = problem.cuts().primal(certificate.aggregate);
  const bool convex = problem.consistency().convex() && problem.convexity() > Convexity::refuted;
  if (!convex || !problem.incumbent().of_answer.met) return found;
  if (monitor.verdict().success() && certificate.holds())
    found.certificate_radius = certificate.radius;
  if (!problem.wants_mix()) return found;

  add_bound(problem, certificate, found, monitor);
  const Status status = monitor.verdict().status;
  const double tol = monitor.controls().tol.value_or(default_tol);
  const double value = monitor.best_value();
  const bool at_zero =
      certificate.holds() && certificate.accuracy.at_zero && status == Status::converged;
  const bool closed = std::abs(value - found.bound) <=
                      (at_zero ? 10 * certificate.accuracy.allowed : tol * std::abs(value));
  if (closed && (status == Status::converged || status == Status::stalled)) {
    bool proven = false;
    if (monitor.catch_halt([&] { proven = known_convex(); }) &&
        (proven || status == Status::stalled)) {
      monitor.revise({proven ? Status::optimal : Status::converged,
                      at_zero ? "The value and the bound from the cuts are both zero to rounding."
                              : "The bound from the cuts is within tol of the value."});
    }
  }
  return found;
}

}  // namespace ravine
