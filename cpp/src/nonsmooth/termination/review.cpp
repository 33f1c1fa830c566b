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
  } else if (!problem.seems_convex()) {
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
  const double slack = std::max(10 * problem.consistency().noticeable(problem.consistency().last()),
                                problem.consistency().slack(answer));
  if (bound > answer.f + slack || cuts.contradicted(aggregate, answer.x, slack)) return -infinity;
  cuts.report(aggregate, found);
  if (!merged) found.primal = cuts.primal(aggregate);
  return bound - problem.consistency().error() -
         proof::rounding_margin * monitor.precision() * problem.penalty().weight() *
             problem.penalty().constraints().hidden_terms() * norm(answer.x);
}

/// The penalty's part in a certificate's slope gives the multipliers, and the bounds take the rest.
void report_multipliers(Problem& problem, const CutCertificate& certificate, Findings& found) {
  const Cuts& cuts = problem.cuts();
  const auto& [slots, weights] = certificate.aggregate;
  ConstraintSet& constraints = problem.constraints();
  if (!constraints.empty() &&
      std::ranges::any_of(slots, [&](Index k) { return cuts.is_merged(k); }))
    return;
  std::vector<std::vector<double>> multipliers;
  Vector normal;
  for (std::size_t k = 0; k < slots.size() && !constraints.empty(); ++k) {
    if (cuts.is_fence(slots[k])) continue;
    if (!std::isfinite(constraints.distance(cuts.points().col(slots[k]), normal))) return;
    constraints.add_forces(weights[k] * problem.penalty().weight(), multipliers);
  }
  const Vector s = cuts.slope(certificate.aggregate);
  const Box box = problem.bounds().box();
  const Vector downhill = (s.array() > 0).select(box.lower, box.upper);
  const Vector on_bounds = downhill.array().isFinite().select(-s, 0);
  found.multipliers = std::move(multipliers);
  found.bound_multipliers.assign(on_bounds.begin(), on_bounds.end());
}

/// For a run on a convex function that has ended without a certificate.
void note_accuracy(const Problem& problem, const Aggregate& aggregate, Monitor& monitor) {
  const CutCertificate shown =
      Certifier(problem, Trust::all_cuts, monitor)
          .judge(aggregate.empty() ? problem.cuts().highest(problem.best().x) : aggregate, 0,
                 Effort::last_resort);
  if (!std::isfinite(shown.gap)) return;
  monitor.add_note(text("The cuts show only that no point within ", rounded(shown.radius),
                        " of x is better by more than ",
                        rounded(shown.gap + 2 * problem.consistency().error()), "."));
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
  const bool may_bound = has_cuts && found.feasible && found.ray.empty() && problem.seems_convex();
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
  const bool certified = monitor.verdict().success() && certificate.holds();
  if (certified && has_cuts && (problem.bounds().given() || !constraints.empty()))
    monitor.catch_halt([&] { report_multipliers(problem, certificate, found); });
  if (!may_bound || convex == false || !problem.convexity()) return found;
  const bool is_convex = declared_convex || problem.convexity() > Convexity::unknown;
  if (is_convex && !monitor.verdict().success() && incumbent.of_best.met)
    note_accuracy(problem, certificate.aggregate, monitor);
  if (certified) found.certificate_radius = certificate.radius;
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
      {problem.consistency().error() +
           (at_zero ? accuracy.allowed : 2 * monitor.precision() * problem.best().magnitude()),
       variation, at_zero ? monitor.precision() * certifier.scale_of_zero(accuracy) : 0},
      declared_convex || convex == true, monitor);
  return found;
}

void refute_by_cuts(Problem& problem, const CutCertificate& certificate, Findings& found,
                    Monitor& monitor) {
  if (!problem.penalty().in_feasibility_phase() || problem.convexity() == Convexity::refuted ||
      !problem.constraints_seem_convex() || problem.cuts().has_fences())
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
