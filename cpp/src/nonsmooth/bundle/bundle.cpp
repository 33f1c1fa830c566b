// A proximal bundle method (C. Lemaréchal, K. C. Kiwiel) whose metric is N. Z. Shor's dilated one.
// The cuts model f and end by proving the answer, while the dilations learn the shape of its
// ravines.

#include "nonsmooth/bundle/bundle.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "nonsmooth/bundle/subproblem.hpp"
#include "nonsmooth/solver.hpp"
#include "nonsmooth/termination/ending.hpp"
#include "nonsmooth/termination/published_test.hpp"

namespace ravine {
namespace {

/// Beyond this many variables, the passes over B would outweigh most objectives.
constexpr Index largest_dilated = 3000;
constexpr Index cuts_with_diagonal = 10;

/// The shares of the predicted decrease at which the centre moves, and at which the step grows.
constexpr double serious_ratio = 1e-3;
constexpr double good_ratio = 0.5;
/// The step also grows when the predicted decrease is below this share of the aim.
constexpr double negligible_share = 0.03;
/// Time is counted in windows, in each of which every direction gets its turn.
constexpr Index most_searches = 20;  ///< For a certificate, in a window.
constexpr Index most_idle_windows = 4;

/// At most n + 1 cuts are active. The others may become so, but each adds to every pass over them.
Index capacity(const Bundle& method, Index n) {
  constexpr Index most_spare = 500;
  return method.cuts.value_or(is_diagonal(method, n) ? cuts_with_diagonal
                                                     : n + std::min(n, most_spare) + 10);
}

class BundleMethod final : public Solver {
 public:
  BundleMethod(const Bundle& method, Problem& problem, Monitor& monitor, Trust trust)
      : problem_(problem),
        monitor_(monitor),
        tolerances_(monitor.controls(), {.xtol = true, .gtol = true}),
        n_(problem.size()),
        window_(20 + (is_diagonal(method, n_) ? 500 : n_)),
        box_(problem.bounds().box()),
        subproblem_(is_diagonal(method, n_) ? make_diagonal_subproblem(n_, monitor)
                                            : make_dilated_subproblem(n_, monitor)),
        certifier_(problem, trust, monitor),
        ending_(problem, certifier_, monitor),
        centre_(problem.start()),
        trial_(centre_) {
    problem.keep_cuts(capacity(method, n_));
    last_active_ = Vector::Zero(problem.cuts().capacity());
    step_.d = Vector::Zero(n_);
  }

  void run() override {
    if (phase_ == Phase::begin) phase_ = begin();  // Even with no time, the start gets its value.
    while (phase_ != Phase::exhausted && problem_.consistency().convex() && !monitor_.finished()) {
      if (phase_ == Phase::try_step && !monitor_.proceed()) break;
      phase_ = advance();
    }
  }

  [[nodiscard]] CutCertificate certificate() const override {
    if (certificate_.holds()) return certificate_;
    return {.aggregate = problem_.cuts().empty() ? Aggregate() : step_.aggregate};
  }

  void checkpoint(Archive& archive) override {
    archive("centre", centre_);
    subproblem_->checkpoint(archive);
  }

  void transfer(Fields& fields) override {
    fields(phase_, negligible_, certifier_, ending_, last_active_, noise_, blocked_, iterations_,
           tested_, next_search_, step_.d, step_.predicted_decrease, window_end_, window_value_,
           window_decrease_, least_decrease_, idle_windows_);
    if (phase_ == Phase::begin) return;  // The cuts that the rest refers to are gone.
    step_.aggregate.transfer(fields, problem_.cuts().size());
    subproblem_->transfer(fields, problem_.cuts().size());
  }

  void start_warm() override {
    if (problem_.cuts().empty() || !std::isfinite(centre_.f)) return;
    certifier_.see(problem_.start());
    begin_window();
    phase_ = Phase::find_step;
  }

 private:
  /// A run may be halted within a phase, which is then begun again.
  enum class Phase : std::uint8_t { begin, find_step, judge, try_step, give_up, exhausted };

  Phase advance() {
    switch (phase_) {
      case Phase::begin:
        return begin();
      case Phase::find_step:
        return find_step();
      case Phase::judge:
        return judge();
      case Phase::try_step:
        return try_step();
      case Phase::give_up:
        return after(ending_.if_ran_away());
      default:
        return Phase::exhausted;
    }
  }

  /// With one cut: at the start, and for each new penalty.
  Phase begin() {
    problem_.begin(centre_);
    centre_ = problem_.best();
    certifier_.see(centre_);
    step_.aggregate = {{0}, {1}};
    const double slope = norm(centre_.g) > 0 ? norm(centre_.g) : 1;
    const double length = problem_.first_step(centre_);
    subproblem_->reset(Vector::Constant(n_, std::sqrt(length) / std::sqrt(slope)));
    last_active_.setConstant(static_cast<double>(iterations_));
    noise_ = {};
    idle_windows_ = 0;
    least_decrease_ = infinity;
    begin_window();
    return Phase::find_step;
  }

  Phase find_step() {
    const Cuts& cuts = problem_.cuts();
    const Vector values = cuts.values_at(centre_.x);
    const Vector errors = Vector::NullaryExpr(cuts.size(), [&](Index slot) {
      return std::max(centre_.f - values[slot], 0.0) + cuts.rounding(slot);
    });
    ProximalStep step =
        subproblem_->solve(cuts, errors, {box_.lower - centre_.x, box_.upper - centre_.x});
    if (step.aggregate.empty()) return Phase::give_up;
    step_ = std::move(step);
    for (const Index slot : step_.aggregate.slots)
      last_active_[slot] = static_cast<double>(iterations_);
    return Phase::judge;
  }

  Phase judge() {
    if (beyond_horizon(problem_)) return Phase::give_up;
    const Vector terms = problem_.cuts().slope_terms(step_.aggregate);
    const double aim = certifier_.accuracy(terms, noise_.value()).aim;
    const double decrease = step_.predicted_decrease;
    if (const char* met = published_test(tolerances_, centre_, norm(step_.d))) {
      if (centre_.g.isZero(0) && tolerances_.tol) {
        if (const CutCertificate found = certify(terms, true); found.holds())
          return conclude(found);
      }
      return after(ending_.with({Status::converged, met}));
    }
    if (tolerances_.tol > 0 && decrease <= aim) {
      if (const CutCertificate found = certify(terms, false); found.holds()) return conclude(found);
    }
    negligible_ = decrease < negligible_share * aim + 2 * problem_.cuts().rounding(step_.aggregate);
    window_decrease_ = std::max(window_decrease_, decrease);
    return iterations_ < window_end_ ? Phase::try_step : end_window(aim);
  }

  /// The step's own weights are tried each time. The best in the user's space cost far more.
  CutCertificate certify(const Vector& terms, bool urgent) {
    CutCertificate found = certifier_.judge(step_.aggregate, noise_.value());
    if (found.holds() || (iterations_ < next_search_ && !urgent)) return found;
    found = certifier_.search(terms, noise_.value(), Effort::thorough);
    // A search among k active cuts takes as long as some k²/2000 iterations.
    const Index active = std::ssize(step_.aggregate.slots);
    if (!found.holds())
      next_search_ = iterations_ + 1 + std::max(window_ / most_searches, active * active / 2000);
    return found;
  }

  Phase conclude(const CutCertificate& found) {
    const Point& best = problem_.best();
    if (problem_.cuts().contradicted(found.aggregate, best.x,
                                     slack(best) + found.accuracy.allowed) ||
        bends_on_the_way_to_a_cut(found)) {
      problem_.refute_convexity();
      return Phase::exhausted;
    }
    const Outcome outcome = ending_.certified(found);
    if (outcome == Outcome::finished) certificate_ = found;
    return after(outcome);
  }

  /// A cut of a nonconvex f may pass through the best point by chance, from far away. A convex f
  /// would be straight between the two, which one evaluation tests for the cut that matters most.
  bool bends_on_the_way_to_a_cut(const CutCertificate& found) {
    const Cuts& cuts = problem_.cuts();
    const Point& best = problem_.best();
    if (problem_.convexity() > Convexity::unknown || tested_ == iterations_) return false;
    const auto& [slots, weights] = found.aggregate;
    const Vector heights = Vector::NullaryExpr(std::ssize(slots), [&](Index k) {
      return cuts.is_evaluation(slots[k]) ? weights[k] * (cuts.value(slots[k]) - best.f) : 0;
    });
    Index k = 0;
    if (heights.maxCoeff(&k) < 1e3 * found.accuracy.allowed) return false;
    const Vector middle = (best.x + cuts.points().col(slots[k])) / 2;
    const double value = problem_.value_aside(middle);
    tested_ = iterations_;
    const double beyond = std::max(cuts.value_at(slots[k], middle) - value,
                                   value - (best.f + cuts.value(slots[k])) / 2);
    return beyond > slack(best) + found.accuracy.allowed +
                        problem_.consistency().inexactness() * cuts.magnitude(slots[k]);
  }

  Phase try_step() {
    const bool to_origin = problem_.nears_origin();
    trial_.x = box_.clip(centre_.x + step_.d);
    if (to_origin ? problem_.visit_origin(trial_) : problem_.evaluate_within_bounds(trial_)) {
      learn(to_origin);
    } else {
      subproblem_->scale(0.1);
      ++blocked_;
    }
    ++iterations_;
    phase_ = Phase::find_step;  // The callback may end the run.
    problem_.record(step_.predicted_decrease / std::abs(centre_.f));
    return Phase::find_step;
  }

  void learn(bool out_of_turn) {
    const double decrease = step_.predicted_decrease;
    const double ratio = decrease > 0 ? (centre_.f - trial_.f) / decrease : trial_.f < centre_.f;
    check_cuts();
    certifier_.see(trial_);
    if (!out_of_turn) {
      if (ratio < good_ratio) subproblem_->adapt(trial_.g, ratio);
      if (ratio >= good_ratio || negligible_) subproblem_->scale(2);
    }
    last_active_[problem_.keep_cut(trial_, make_room())] = static_cast<double>(iterations_);
    if (ratio >= serious_ratio || (out_of_turn && ratio >= 0)) {
      std::swap(centre_, trial_);
    }
  }

  /// No cut of a convex f lies above it. What the new cut and the active ones exceed it by is
  /// noise, up to the slack.
  void check_cuts() {
    const Cuts& cuts = problem_.cuts();
    double excess = trial_.f + dot(trial_.g, centre_.x - trial_.x) - centre_.f;
    bool refuted = excess > slack(trial_) + slack(centre_);
    excess -= 4 * monitor_.precision() * (trial_.magnitude() + centre_.magnitude());
    if (trial_.f < centre_.f) {
      const double here = slack(trial_);
      for (const Index slot : step_.aggregate.slots) {
        const double above = cuts.value_at(slot, trial_.x) - trial_.f;
        refuted =
            refuted || above > here + problem_.consistency().inexactness() * cuts.magnitude(slot);
        excess = std::max(excess, above - 2 * cuts.rounding(slot) -
                                      4 * monitor_.precision() * trial_.magnitude());
      }
    }
    if (refuted) problem_.refute_convexity();
    // A step that overshoots wildly has the rounding of another place.
    if (std::abs(trial_.f - centre_.f) < 1e3 * (step_.predicted_decrease + noise_.value()))
      noise_.see(excess, trial_.magnitude() + centre_.magnitude());
  }

  [[nodiscard]] double slack(const Point& point) const {
    return std::max(problem_.consistency().noticeable(point),
                    0.1 * tolerances_.tol.value_or(0) * std::abs(point.f));
  }

  /// The slot of the cut that has been inactive longest. If all are active, the two lightest merge.
  std::optional<Index> make_room() {
    if (!problem_.cuts().full()) return std::nullopt;
    auto& [slots, weights] = step_.aggregate;
    Index slot = 0;
    if (std::ssize(slots) < problem_.cuts().size()) {
      Vector ages = last_active_;
      for (const Index active : slots) ages[active] = infinity;
      ages.minCoeff(&slot);
    } else {
      const auto take_lightest = [&] {
        const auto place = std::ranges::min_element(weights) - weights.begin();
        const std::pair lightest(slots[place], weights[place]);
        slots.erase(slots.begin() + place);
        weights.erase(weights.begin() + place);
        return lightest;
      };
      const auto [freed, light] = take_lightest();
      const auto [kept, heavy] = take_lightest();
      problem_.merge_cuts(Aggregate::of({kept, freed}, Vector{{heavy, light}}), centre_.x);
      subproblem_->forget(kept);
      slots.push_back(kept);
      weights.push_back(light + heavy);
      slot = freed;
    }
    subproblem_->forget(slot);
    return slot;
  }

  void begin_window() {
    window_end_ = iterations_ + window_;
    window_value_ = problem_.best().f;
    window_decrease_ = 0;
    blocked_ = 0;
  }

  /// A window is idle if neither f nor the predicted decreases have come down in it, or if many of
  /// its steps left the domain, whose edge gives no cut to learn from.
  Phase end_window(double aim) {
    const double gain = window_value_ - problem_.best().f;
    if (problem_.update_penalty(std::max(gain, window_decrease_))) return Phase::begin;
    const bool finer = window_decrease_ < least_decrease_ / 2 && window_decrease_ > 1e-3 * aim;
    if (finer) least_decrease_ = window_decrease_;
    idle_windows_ = (finer || gain > aim) && 10 * blocked_ < window_ ? 0 : idle_windows_ + 1;
    begin_window();
    return idle_windows_ <= most_idle_windows ? Phase::try_step : Phase::give_up;
  }

  static Phase after(Outcome outcome) {
    return outcome == Outcome::new_problem ? Phase::begin
           : outcome == Outcome::finished  ? Phase::judge
                                           : Phase::exhausted;
  }

  Problem& problem_;
  Monitor& monitor_;
  Tolerances tolerances_;
  Index n_;
  Index window_;
  Box box_;
  std::unique_ptr<ProximalSubproblem> subproblem_;
  Certifier certifier_;
  Ending ending_;
  Phase phase_ = Phase::begin;
  Point centre_;
  Point trial_;
  ProximalStep step_;
  CutCertificate certificate_;
  Vector last_active_;  // The iteration, for each slot.
  NoiseLevel noise_;
  Index blocked_ = 0;  // The steps of this window that have left the domain.

  bool negligible_ = false;
  Index iterations_ = 0;
  Index tested_ = -1;  // The last iteration at which a cut was tested.
  Index next_search_ = 0;
  Index window_end_ = 0;
  double window_value_ = infinity;
  double window_decrease_ = 0;
  double least_decrease_ = infinity;
  Index idle_windows_ = 0;
};

}  // namespace

void Bundle::check() const {
  require("cuts", cuts, "at least 2", [](auto count) { return count >= 2; });
  require("memory", memory, "at least 0", [](auto count) { return count >= 0; });
}

bool is_diagonal(const Bundle& method, Index n) {
  return method.memory.value_or(largest_dilated) < n;
}

// Each cut has its point and its subgradient, and the search for a certificate copies the latter.
double working_bytes(const Bundle& method, Index n) {
  const auto size = static_cast<double>(n);
  return 8 * size *
         (4 * static_cast<double>(capacity(method, n)) + (is_diagonal(method, n) ? 30 : 2 * size));
}

std::unique_ptr<Solver> make_solver(const Bundle& method, Problem& problem, Monitor& monitor,
                                    Trust trust) {
  return std::make_unique<BundleMethod>(method, problem, monitor, trust);
}

}  // namespace ravine
