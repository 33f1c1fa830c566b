#include "interior/interior_point.hpp"

#include <utility>

#include "base/text.hpp"
#include "interior/diagnosis.hpp"
#include "interior/formulation.hpp"
#include "run/tolerances.hpp"

namespace ravine::interior {
namespace {

/// The path, its two diagnoses and a second attempt all fit in this.
constexpr std::int64_t default_iterations = 1000;

Verdict verdict_on(const Search& search) {
  const Candidate& best = search.best();
  if (!search.feasible(best)) {
    return {
        Status::stalled,
        "No point was found that meets the constraints, nor a proof that there is none. This is "
        "the nearest to one. The constraints may leave no room inside them."};
  }
  const std::string doubt = rounded(search.gap(best).uncertainty());
  switch (search.outcome()) {
    case Gap::Standing::within_tol:
      return {Status::optimal, "The multipliers give a bound within tol of the value."};
    case Gap::Standing::zero:
      return {Status::optimal,
              text("The value and its bound are both zero to the rounding in the terms, "
                   "which leaves them uncertain by ",
                   doubt, ".")};
    case Gap::Standing::rounding:
      return {
          Status::converged,
          text("The gap is down to the rounding in the terms. That leaves the value uncertain by ",
               doubt, ", which is more than tol of it. Centre the data for more digits.")};
    case Gap::Standing::in_doubt:
      return {Status::stalled,
              text("Rounding in the terms, of about ", doubt,
                   ", hides the value. Centre the data, so that they cancel less.")};
    case Gap::Standing::open:
      break;
  }
  return {Status::stalled, text("No further step makes progress, and ",
                                std::isinf(search.proof().bound)
                                    ? "no bound was found. The minimum may not be attained."
                                    : text("the gap is ", doubt, "."),
                                " Centre and rescale the data, or try method 'bundle'.")};
}

/// One problem, from its formulation to its verdict.
class Solver {
 public:
  Solver(const Function& objective, VectorView x0, const MinimizeOptions& options, Monitor& monitor)
      : monitor_(monitor),
        formulation_(objective, std::ssize(x0), options, monitor),
        model_(formulation_.model()),
        search_(model_, options.controls.tol.value_or(default_tol), monitor),
        matrix_(choose_normal(model_, false, monitor)) {
    formulation_.prove_convex();
    search_.offer(scaled(x0));
  }

  void run() {
    follow_path(std::move(matrix_));
    try {
      if (undecided()) diagnose();
    } catch (const Obstacle&) {  // NOLINT(bugprone-empty-catch): the verdict will say what is open.
    }
    if (undecided()) follow_path(choose_normal(model_, true, monitor_));
    if (monitor_.finished()) return;
    if (search_.outcome() == Gap::Standing::open) search_.settle_for_last_multipliers();
    const Verdict verdict = verdict_on(search_);
    monitor_.finish(verdict.status, verdict.message);
  }

  Findings findings() {
    Findings found;
    const Status status = monitor_.verdict().status;
    if (!std::isfinite(search_.best().value) || status == Status::infeasible ||
        status == Status::unbounded)
      return found;
    if (search_.outcome() == Gap::Standing::open && !monitor_.must_return_now())
      search_.settle_for_last_multipliers();
    publish();
    formulation_.report(search_.best().point, search_.proof().y, found);
    if (search_.feasible(search_.best())) {
      found.bound = search_.proof().bound;
    } else if (status != Status::stalled && status != Status::interrupted) {
      monitor_.revise({status, monitor_.verdict().message +
                                   " No point so far meets the constraints, so x is infeasible."});
    }
    return found;
  }

  [[nodiscard]] Vector scaled(VectorView x) const {
    Vector z = Vector::Zero(model_.size());
    z.head(model_.variables()) = as_vector(x).cwiseQuotient(model_.units);
    return z;
  }
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Search& search() const { return search_; }

 private:
  [[nodiscard]] bool undecided() const {
    const Gap::Standing outcome = search_.outcome();
    return !monitor_.finished() &&
           (outcome == Gap::Standing::open || outcome == Gap::Standing::in_doubt);
  }

  [[nodiscard]] Vector original(const Candidate& candidate) const {
    return model_.units.cwiseProduct(candidate.point.z.head(model_.variables()));
  }

  void publish() {
    const Candidate& best = search_.best();
    if (std::isfinite(best.value)) monitor_.set_answer(original(best), best.value);
  }

  void follow_path(std::unique_ptr<NormalMatrix> matrix) {
    search_.run(std::move(matrix), [&](const Candidate& current, double gap) {
      publish();
      monitor_.record(original(current), current.value, gap);
      return false;
    });
  }

  void diagnose() {
    const auto record = [&] {
      publish();
      monitor_.record(monitor_.best_point(), monitor_.best_value(), monitor_.residual());
    };
    if (!search_.met_constraints() && prove_infeasible(model_, search_, record, monitor_)) {
      return monitor_.finish(Status::infeasible,
                             "A combination of the constraints shows that no point meets them all. "
                             "This is the nearest to one.");
    }
    // A bound that is lost in rounding rules nothing out.
    const bool bounded = std::isfinite(model_.floor) || (std::isfinite(search_.proof().bound) &&
                                                         search_.outcome() == Gap::Standing::open &&
                                                         search_.anchored(search_.best()));
    if (search_.met_constraints() && !bounded && find_falling_ray(model_, record, monitor_)) {
      monitor_.finish(
          Status::unbounded,
          "The objective falls without limit along a ray that stays feasible. Add bounds, "
          "or a term that grows.");
    }
  }

  Monitor& monitor_;
  Formulation formulation_;
  const Model& model_;
  Search search_;
  std::unique_ptr<NormalMatrix> matrix_;
};

double value_at(const Function& objective, VectorIn x) {
  Vector g(x.size());
  return objective(as_span(x), as_span(g));
}

}  // namespace

Result solve(const Function& objective, VectorView x0, const MinimizeOptions& options) {
  const double sign = options.maximize ? -1 : 1;
  Monitor monitor(options.controls, default_iterations);
  monitor.set_method(InteriorPoint::name);
  monitor.units().value = sign;
  const Box box = Box::of("bounds", options.bounds.value_or(Bounds{}), std::ssize(x0));
  monitor.set_answer(box.clip(as_vector(x0)), std::nan(""));
  return monitor.run([&] {
    std::optional<Solver> solver;
    monitor.catch_halt([&] { solver.emplace(objective, x0, options, monitor).run(); });
    Findings found = solver ? solver->findings() : Findings{};
    // The value is to be the very one that the user's own call gives.
    const Vector x = box.clip(monitor.best_point());
    monitor.set_answer(x, sign * value_at(objective, x));
    return found;
  });
}

Certificate judge(const Function& objective, VectorView x, const MinimizeOptions& options) {
  // The bound should use up little of the tolerance.
  constexpr double share_of_tol = 1e-2;
  const double tol = options.controls.tol.value_or(default_tol);
  MinimizeOptions finer = options;
  finer.controls.tol = share_of_tol * tol;
  Monitor monitor(finer.controls, default_iterations);
  Certificate verdict;
  verdict.fun = value_at(objective, as_vector(x));
  const Result run = monitor.run([&] {
    Solver solver(objective, x, finer, monitor);
    solver.run();
    const Model& model = solver.model();
    const Search& search = solver.search();
    const double extent = search.extent() > 0 ? search.extent() : infinity;
    const Candidate given = Candidate::of(model, model.at(solver.scaled(x), monitor), extent);
    const Status status = monitor.verdict().status;
    verdict.feasible = given.violation <= std::max(tol, rounding(model.size()));
    verdict.residual = infinity;
    if (!verdict.feasible) {
      verdict.message = text("x is not feasible: it misses a bound or a constraint by ",
                             rounded(given.violation), " of its terms.");
    }
    if (status == Status::infeasible || status == Status::unbounded) {
      if (verdict.feasible) verdict.message = "x is no minimum. " + monitor.verdict().message;
      return Findings{};
    }
    if (!std::isfinite(given.value)) return Findings{};
    verdict.bound =
        verdict.feasible ? std::min(search.proof().bound, verdict.fun) : search.proof().bound;
    if (!verdict.feasible) return Findings{};
    verdict.gap = verdict.fun - verdict.bound;
    const Gap gap = search.gap(given);
    const Gap::Standing standing = gap.standing(tol);
    // Rounding excuses a gap only if the minimum has it too, and it does not come from x alone.
    const bool at_zero = status == Status::optimal && standing == Gap::Standing::zero &&
                         gap.rounding <= stray_rounding * search.gap(search.best()).rounding;
    verdict.optimal = standing == Gap::Standing::within_tol || at_zero;
    const double distance = gap.uncertainty();
    verdict.residual = at_zero || distance == 0 ? 0 : std::min(1.0, distance / std::abs(gap.value));
    return Findings{};
  });
  if (run.status == Status::interrupted) throw Interruption();
  return verdict;
}

}  // namespace ravine::interior
