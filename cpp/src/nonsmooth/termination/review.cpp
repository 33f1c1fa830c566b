#include "nonsmooth/termination/review.hpp"

#include <algorithm>
#include <cmath>

#include "nonsmooth/model/best_aggregate.hpp"
#include "proof/convexity.hpp"

namespace ravine {
namespace {

void note_convexity(const Problem& problem, bool refuted_by_data, Monitor& monitor) {
  if (monitor.verdict().status == Status::interrupted) return;
  if (refuted_by_data) {
    monitor.add_note("The problem's data show that it is not convex, so any finding is local.");
  } else if (!problem.consistency().convex()) {
    monitor.add_note(monitor.verdict().success()
                         ? "The values contradict convexity, so the optimum may be only local."
                         : "The values and gradients do not fit a convex function: if it should be "
                           "one, test the gradient with check_gradient.");
  }
}

/// A method minimises the penalised function, so its success is none unless the constraints hold.
void require_feasibility(const Incumbent& incumbent, Monitor& monitor) {
  const Verdict& verdict = monitor.verdict();
  const bool holds = incumbent.of_answer.met
                         ? verdict.status != Status::converged || incumbent.of_best.met
                         : !verdict.success() && verdict.status != Status::stalled;
  if (holds || !monitor.reopen()) return;
  monitor.finish(
      Status::stalled,
      incumbent.of_answer.met
          ? "No penalty kept the iterates feasible. The constraints may leave no room inside them."
          : "No point was found that meets the constraints, nor a proof that there is none. Try "
            "another x0, or wider limits.");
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

/// Returns the bound of the mix that it reports, or −∞ if the evaluations contradict that.
double report_mix(const Problem& problem, const CutCertificate& certificate, Findings& found,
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
  if (bound > answer.f + slack || cuts.contradicted(aggregate, answer.x, slack)) return -infinity;
  cuts.report(aggregate, found);
  if (!merged) found.primal = cuts.primal(aggregate);
  return bound - proof::rounding_margin * monitor.precision() * problem.penalty().weight() *
                     problem.penalty().constraints().hidden_terms() * norm(answer.x);
}

}  // namespace

Findings review(Problem& problem, const CutCertificate& certificate, const Objective& objective,
                const std::vector<Constraint>& constraints, bool declared_convex,
                Monitor& monitor) {
  if (!std::isfinite(problem.start().f)) return {};
  const Incumbent& incumbent = problem.incumbent();
  require_feasibility(incumbent, monitor);
  Findings found{.feasible = incumbent.of_answer.met,
                 .violation = problem.violation(),
                 .ray = {problem.ray.begin(), problem.ray.end()}};
  if (!found.ray.empty()) {
    // The ray begins there. Far out, x's rounding hides both the constraints and the slope.
    monitor.set_answer(problem.anchor().x, problem.anchor().f);
    monitor.catch_halt([&] { problem.constraints().distance(problem.anchor().x, problem.ray); });
    found.violation = problem.constraints().violation();
  }

  const bool has_cuts = !problem.penalty().in_feasibility_phase() && !problem.cuts().empty();
  const bool may_bound =
      has_cuts && found.feasible && found.ray.empty() && problem.consistency().convex();
  std::optional<bool> convex;
  if (problem.convexity() == Convexity::refuted) {
    convex = false;
  } else if (may_bound && problem.wants_mix()) {
    monitor.catch_halt(
        [&] { convex = proof::is_convex(objective, problem.sign(), constraints, monitor); });
  }
  note_convexity(problem, convex == false, monitor);
  if (has_cuts && !certificate.aggregate.empty())
    found.primal = problem.cuts().primal(certificate.aggregate);
  if (!may_bound || convex == false || !problem.convexity()) return found;
  if (monitor.verdict().success() && certificate.holds())
    found.certificate_radius = certificate.radius;
  if (!problem.wants_mix()) return found;

  const double bound = report_mix(problem, certificate, found, monitor);
  // A black box's bound rests on the user's word anyway. Matrices must show that they are convex.
  if (!convex && !declared_convex && problem.convexity() != Convexity::unknown) return found;
  const Certifier certifier(problem, Trust::all_cuts, monitor);
  const Accuracy accuracy = certificate.holds()
                                ? certificate.accuracy
                                : certifier.accuracy(problem.best().g.cwiseAbs(), 0);
  const bool at_zero = certificate.holds() && accuracy.at_zero;
  // The penalty has no part in how much the objective itself varies.
  const Box box = problem.bounds().box();
  const Vector widths = (box.upper - box.lower).cwiseMin(std::numeric_limits<double>::max());
  const double variation = std::max(problem.highest() - monitor.best_value(),
                                    dot(problem.consistency().last().g.cwiseAbs(), widths));
  proof::conclude_by_cuts(
      bound,
      {at_zero ? accuracy.allowed : 2 * monitor.precision() * problem.best().magnitude(), variation,
       at_zero ? monitor.precision() * certifier.scale_of_zero(accuracy) : 0},
      declared_convex || convex == true, monitor);
  return found;
}

void refute_by_cuts(Problem& problem, const CutCertificate& certificate, Findings& found,
                    Monitor& monitor) {
  if (!problem.penalty().in_feasibility_phase() || problem.convexity() == Convexity::refuted)
    return;
  const auto refutes = [&](const Aggregate& aggregate) {
    return !aggregate.empty() &&
           proof::refute_by_tangents(problem.constraints(), problem.cuts().mix(aggregate),
                                     problem.bounds().box(), found, monitor);
  };
  if (!refutes(certificate.aggregate))
    refutes(Certifier(problem, Trust::all_cuts, monitor).refutation(0));
}

}  // namespace ravine
