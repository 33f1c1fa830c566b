// A proximal bundle method (C. Lemaréchal, K. C. Kiwiel) whose metric is N. Z. Shor's dilated one.
// The cuts model f and end by proving the answer, while the dilations learn the shape of its
// ravines.

#include "nonsmooth/bundle/bundle.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "nonsmooth/bundle/subproblem.hpp"
#include "nonsmooth/bundle/working_set.hpp"
#include "nonsmooth/solver.hpp"
#include "nonsmooth/termination/ending.hpp"
#include "nonsmooth/termination/published_test.hpp"

namespace ravine {
namespace {

/// Beyond this many variables off their bounds, the passes over B would outweigh most objectives.
constexpr Index largest_dilated = 3000;
constexpr Index cuts_with_diagonal = 10;

/// The shares of the predicted decrease at which the centre moves, and at which the step grows.
constexpr double serious_ratio = 1e-3;
constexpr double good_ratio = 0.5;
/// The step also grows when the predicted decrease is below this share of the aim.
constexpr double negligible_share = 0.9;
/// Within this factor of it, the model has nearly settled.
constexpr double near_the_aim = 1e3;
constexpr double out_of_noise = 10;
/// It shrinks by this factor after an overshoot.
constexpr double shortening = 0.8;
/// Up to this many variables off their bounds, no work of the method's own is worth saving.
constexpr Index few_variables = 100;
/// A centre that hugs the edge of a curved domain can move along it no more. So a step goes only
/// this share of the way to a fence, and more as long as steps stay inside.
constexpr double least_way = 0.2;
constexpr double way_growth = 0.1;

/// Time is counted in windows, in each of which every direction gets its turn.
constexpr Index most_searches = 20;  ///< For a certificate, in a window.
constexpr Index most_idle_windows = 4;

/// The share of the steps' work that may go to looking for a certificate. Less work than `trifle`,
/// in numbers that are read, is not worth putting off.
constexpr double search_share = 0.3;

constexpr double trifle = 1e5;

/// At most n + 1 cuts are active. The others may become so, or serve in a certificate.
Index capacity(const Bundle& method, Index n) {
  constexpr Index most_numbers = 20'000'000;  // In the slopes, and as many in the points.
  if (method.cuts || is_diagonal(method, n)) return method.cuts.value_or(cuts_with_diagonal);
  return std::min((n > few_variables ? 3 : 2) * n + 10,
                  std::max(most_numbers / n, cuts_with_diagonal));
}

class BundleMethod final : public Solver {
 public:
  BundleMethod(const Bundle& method, Problem& problem, Monitor& monitor, Trust trust)
      : problem_(problem),
        monitor_(monitor),
        tolerances_(monitor.controls(), {.xtol = true, .gtol = true}),
        n_(problem.size()),
        diagonal_(is_diagonal(method, n_)),
        box_(problem.bounds().box()),
        subproblem_(is_diagonal(method, n_)
                        ? make_diagonal_subproblem(n_, monitor)
                        : make_dilated_subproblem(n_, most_dilated(method, n_), monitor)),
        working_(problem.cuts()),
        certifier_(problem, trust, monitor),
        ending_(problem, certifier_, monitor),
        centre_(problem.start()),
        trial_(centre_) {
    problem.keep_cuts(capacity(method, n_));
    problem.pool_parts();
    step_.d = terms_ = Vector::Zero(n_);
  }

  void run() override {
    if (phase_ == Phase::begin) phase_ = begin();  // Even with no time, the start gets its value.
    while (phase_ != Phase::exhausted && !problem_.consistency().refuted() &&
           problem_.constraints_seem_convex() && !monitor_.finished()) {
      if (phase_ == Phase::try_step && !monitor_.proceed()) break;
      phase_ = advance();
    }
  }

  [[nodiscard]] CutCertificate certificate() const override {
    if (certificate_.holds()) return certificate_;
    return {.aggregate = problem_.cuts().empty() ? Aggregate() : step_.aggregate};
  }

  [[nodiscard]] bool outgrown() const override { return subproblem_->outgrown(); }

  void checkpoint(Archive& archive) override {
    archive("centre", centre_);
    subproblem_->checkpoint(archive);
  }

  void transfer(Fields& fields) override {
    fields(phase_, negligible_, certifier_, ending_, noise_, terms_, next_terms_, next_judgement_,
           estimates_, aim_, settled_, to_a_fence_, window_, blocked_, iterations_, tested_,
           next_search_, step_.d, step_.predicted_decrease, window_end_, window_value_,
           window_decrease_, least_decrease_, idle_windows_);
    if (phase_ == Phase::begin) return;  // The cuts that the rest refers to are gone.
    fields(working_);
    fields.count(latest_, problem_.cuts().size() - 1);
    step_.aggregate.transfer(fields, problem_.cuts().size());
    subproblem_->transfer(fields, problem_.cuts().size());
  }

  void start_warm() override {
    if (problem_.cuts().empty() || !std::isfinite(centre_.f)) return;
    certifier_.see(problem_.start());
    working_.begin(centre_.x, iterations_);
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
        return give_up();
      default:
        return Phase::exhausted;
    }
  }

  /// With one cut: at the start, and for each new penalty.
  Phase begin() {
    problem_.begin(centre_);
    centre_ = problem_.best();
    certifier_.see(centre_);
    latest_ = problem_.cuts().newest(1)[0];
    step_.aggregate = {{latest_}, {1}};
    // Only the variables that can move count, unless x0 may be a good guess that wants short steps.
    Point moving = centre_;
    const auto x = centre_.x.array();
    const auto held =
        (moving.g.array() > 0).select(x <= box_.lower.array(), x >= box_.upper.array());
    if (const Vector g = held.select(0, moving.g); problem_.started_at_origin() && !g.isZero(0))
      moving.g = g;
    const double slope = norm(moving.g) > 0 ? norm(moving.g) : 1;
    subproblem_->reset(std::sqrt(problem_.first_step(moving)) / std::sqrt(slope));
    working_.begin(centre_.x, iterations_);
    next_terms_ = 0;
    noise_ = {};
    idle_windows_ = 0;
    least_decrease_ = infinity;
    begin_window();
    return Phase::find_step;
  }

  Phase find_step() {
    ProximalStep step =
        subproblem_->solve(problem_.cuts(), working_.errors(centre_.f, to_a_fence_), latest_,
                           {box_.lower - centre_.x, box_.upper - centre_.x});
    if (step.aggregate.empty()) return outgrown() ? Phase::exhausted : Phase::give_up;
    step_ = std::move(step);
    working_.note_active(step_.aggregate, iterations_);
    const Index window = 20 + (diagonal_ ? 500 : subproblem_->size());
    window_end_ += window - std::exchange(window_, window);
    return Phase::judge;
  }

  /// The iteration at which work of that size, in numbers that are read, is next affordable.
  [[nodiscard]] Index after_work(double work) const {
    const auto freed = static_cast<double>(subproblem_->size());
    const double of_step = 10 * freed * freed + 30 * static_cast<double>(n_) + trifle;
    return iterations_ + static_cast<Index>(work / (search_share * of_step));
  }

  [[nodiscard]] double active_slopes() const {
    return static_cast<double>(std::ssize(step_.aggregate.slots) * n_);
  }

  Phase judge() {
    if (beyond_horizon(problem_)) return Phase::give_up;
    if (iterations_ >= next_terms_) {
      terms_ = problem_.cuts().slope_terms(step_.aggregate);
      next_terms_ = after_work(60 * active_slopes());
    }
    aim_ = certifier_.accuracy(terms_, noise_.value()).aim;
    const double decrease = step_.predicted_decrease;
    if (const char* met = published_test(tolerances_, centre_, norm(step_.d))) {
      if (centre_.g.isZero(0) && tolerances_.tol) {
        if (const CutCertificate found = certify(true); found.holds()) return conclude(found);
      }
      return after(ending_.with({Status::converged, met}));
    }
    if (tolerances_.tol > 0 && decrease <= aim_ && iterations_ >= next_judgement_) {
      if (const CutCertificate found = certify(false); found.holds()) return conclude(found);
    }
    negligible_ =
        decrease < negligible_share * aim_ + 2 * problem_.cuts().rounding(step_.aggregate);

    window_decrease_ = std::max(window_decrease_, decrease);
    return iterations_ < window_end_ ? Phase::try_step : end_window();
  }

  /// The step's own weights are tried each time. The best in the user's space cost far more.
  CutCertificate certify(bool urgent) {
    CutCertificate found = certifier_.judge(step_.aggregate, noise_.value());
    if (!found.holds() && (iterations_ >= next_search_ || urgent)) {
      found = certifier_.search(terms_, noise_.value(), Effort::thorough);
      if (!found.holds()) put_off_search(found);
    }
    if (!found.holds()) next_judgement_ = after_work(8 * active_slopes());
    return found;
  }

  void put_off_search(const CutCertificate& failed) {
    constexpr double near_miss = 10;  // Times the allowed error. The next search then comes sooner.
    const auto freed = static_cast<double>(subproblem_->size());
    const double cuts = std::min(static_cast<double>(problem_.cuts().size()), 2 * freed);
    const auto pivots =
        static_cast<double>(step_.aggregate.slots.size() + failed.aggregate.slots.size());
    const double work = cuts * (pivots * freed + 6 * static_cast<double>(n_));
    const bool near = failed.gap < near_miss * failed.accuracy.allowed;
    next_search_ =
        std::max(iterations_ + 1 + window_ / most_searches, after_work(near ? work / 4 : work));
  }

  /// Where the model has settled, another method could only search for a certificate as well. That
  /// is worth a try for a few variables.
  Phase give_up() {
    if (const Outcome outcome = ending_.if_ran_away(); outcome != Outcome::open)
      return after(outcome);
    if (subproblem_->size() <= few_variables || !settled_) return Phase::exhausted;
    const CutCertificate found = certifier_.search(terms_, noise_.value(), Effort::last_resort);
    if (found.holds()) return conclude(found);
    if (found.gap < certifier_.judge(step_.aggregate, noise_.value(), Effort::last_resort).gap)
      step_.aggregate = found.aggregate;
    return after(ending_.with(
        {Status::stalled,
         "The value has stopped improving, but it is not certified. A higher tol would be."}));
  }

  Phase conclude(const CutCertificate& found) {
    if (!problem_.seems_convex()) return Phase::exhausted;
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
    if (!to_origin && learn_from_parts()) return Phase::find_step;
    if (to_origin ? problem_.visit_origin(trial_) : problem_.evaluate_within_bounds(trial_)) {
      learn(to_origin);
    } else if (problem_.fence() && !diagonal_) {
      if (!to_origin) subproblem_->adapt_to_fence(problem_.fence()->g);
      keep(*problem_.fence());
      to_a_fence_ = least_way;
    } else {
      subproblem_->scale(0.1);
      ++blocked_;
    }
    ++iterations_;
    estimates_ = 0;
    phase_ = Phase::find_step;  // The callback may end the run.
    problem_.record(step_.predicted_decrease / std::abs(centre_.f));
    return Phase::find_step;
  }

  /// Where the parts' cuts already show that the step is too poor to be lengthened, they stand in
  /// for the function.
  bool learn_from_parts() {
    const double decrease = step_.predicted_decrease;
    if (estimates_ >= window_ || !problem_.estimate(trial_) ||
        !(centre_.f - trial_.f < good_ratio * decrease))
      return false;
    subproblem_->adapt(trial_.g, 0);
    if (negligible_) subproblem_->scale(2);
    keep(trial_);
    ++iterations_;
    ++estimates_;
    return true;
  }

  void learn(bool out_of_turn) {
    const double decrease = step_.predicted_decrease;
    const double ratio = decrease > 0 ? (centre_.f - trial_.f) / decrease : trial_.f < centre_.f;
    const bool serious = ratio >= serious_ratio || (out_of_turn && ratio >= 0);
    Vector values = serious ? working_.values_at(trial_.x, centre_.x) : Vector();
    check_cuts(values);
    certifier_.see(trial_);
    if (!problem_.consistency().convex()) {
      // If that was noise, a longer step will leave it behind, as in K. C. Kiwiel's attenuation.
      subproblem_->scale(out_of_noise);
    } else if (!out_of_turn) {
      if (ratio < good_ratio) subproblem_->adapt(trial_.g, ratio);
      if (ratio >= good_ratio || negligible_) subproblem_->scale(2);
    }
    if (!out_of_turn && !serious && overshoots()) subproblem_->scale(shortening);

    if (!serious) return keep(trial_);
    to_a_fence_ += (1 - to_a_fence_) * way_growth;
    constexpr double of_decrease = 1e-4;
    const double change =
        dot(terms_ + trial_.g.cwiseAbs(), (trial_.x - centre_.x).cwiseAbs()) + std::abs(centre_.f);
    std::swap(centre_, trial_);
    working_.move(std::move(values), centre_.x, change, of_decrease * decrease);
    keep(centre_);
  }

  /// Whether the trial's cut is too far off at the centre to help there, as K. C. Kiwiel tests it.
  /// Dilations alone shorten the steps too slowly if there are many directions.
  [[nodiscard]] bool overshoots() const {
    constexpr double far_off = 1.1;  // Times the predicted decrease.
    return subproblem_->size() > few_variables && step_.predicted_decrease > near_the_aim * aim_ &&
           centre_.f - trial_.f - dot(trial_.g, centre_.x - trial_.x) >
               far_off * step_.predicted_decrease;
  }

  void keep(const Point& point) {
    latest_ = problem_.keep_cut(point, make_room());
    working_.enter(latest_, centre_.x, iterations_);
  }

  /// No cut of a convex f lies above it. What the new cut and the active ones exceed it by is
  /// noise, up to the slack. `values` are those of the cuts at the trial, if it is the new centre.
  void check_cuts(const Vector& values) {
    const Cuts& cuts = problem_.cuts();
    const OracleConsistency& consistency = problem_.consistency();
    double excess = trial_.f + dot(trial_.g, centre_.x - trial_.x) - centre_.f;
    const double here = consistency.noticeable(trial_);
    if (excess > here + consistency.noticeable(centre_))
      problem_.contradict_convexity(excess, trial_.f);
    excess -= 4 * monitor_.precision() * (trial_.magnitude() + centre_.magnitude());
    for (const Index slot : step_.aggregate.slots) {
      if (values.size() == 0 || cuts.is_fence(slot) || !(values[slot] > trial_.f)) continue;
      const double above = cuts.value_at(slot, trial_.x) - trial_.f;
      if (above > here + consistency.error() + consistency.inexactness() * cuts.magnitude(slot))
        problem_.contradict_convexity(above, trial_.f);
      excess = std::max(
          excess, above - 2 * cuts.rounding(slot) - 4 * monitor_.precision() * trial_.magnitude());
    }
    excess -= 2 * consistency.error();
    // A step that overshoots wildly has the rounding of another place.
    if (std::abs(trial_.f - centre_.f) < 1e3 * (step_.predicted_decrease + noise_.value()))
      noise_.see(excess, trial_.magnitude() + centre_.magnitude());
  }

  [[nodiscard]] double slack(const Point& point) const {
    return problem_.consistency().slack(point) + problem_.consistency().error();
  }

  /// The slot of the cut that has been inactive longest. If all are active, the two lightest merge.
  std::optional<Index> make_room() {
    if (!problem_.cuts().full()) return std::nullopt;
    auto& [slots, weights] = step_.aggregate;
    Index slot = 0;
    if (std::ssize(slots) < problem_.cuts().size()) {
      slot = working_.stalest(step_.aggregate);
    } else if (const auto fence = std::ranges::find_if(
                   slots, [&](Index k) { return problem_.cuts().is_fence(k); });
               fence != slots.end()) {
      slot = *fence;
      weights.erase(weights.begin() + (fence - slots.begin()));
      slots.erase(fence);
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
      working_.enter(kept, centre_.x, iterations_);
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
  Phase end_window() {
    const double gain = window_value_ - problem_.best().f;
    if (problem_.update_penalty(std::max(gain, window_decrease_))) return Phase::begin;
    const bool finer = window_decrease_ < least_decrease_ / 2 && window_decrease_ > 1e-3 * aim_;
    if (finer) least_decrease_ = window_decrease_;
    idle_windows_ = (finer || gain > aim_) && 10 * blocked_ < window_ ? 0 : idle_windows_ + 1;
    settled_ = window_decrease_ <= near_the_aim * aim_;
    begin_window();
    const Index patience = settled_ && subproblem_->size() > few_variables ? 0 : most_idle_windows;

    return idle_windows_ <= patience ? Phase::try_step : Phase::give_up;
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
  bool diagonal_;
  Index window_ = 0;
  Box box_;
  std::unique_ptr<ProximalSubproblem> subproblem_;
  WorkingSet working_;
  Certifier certifier_;
  Ending ending_;
  Phase phase_ = Phase::begin;
  Point centre_;
  Point trial_;
  ProximalStep step_;
  CutCertificate certificate_;
  Vector terms_;         // Of a recent step's slope.
  Index latest_ = 0;     // The slot of the newest cut.
  Index estimates_ = 0;  // Since the last call of the function.
  double aim_ = 0;
  bool settled_ = false;
  double to_a_fence_ = least_way;
  NoiseLevel noise_;
  Index blocked_ = 0;  // The steps of this window that have left the domain.

  bool negligible_ = false;
  Index iterations_ = 0;
  Index tested_ = -1;  // The last iteration at which a cut was tested.
  Index next_terms_ = 0;
  Index next_judgement_ = 0;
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

bool is_diagonal(const Bundle& method, Index n) { return method.memory.value_or(n) < n; }

Index most_dilated(const Bundle& method, Index n) {
  return std::min<Index>(n, method.memory.value_or(largest_dilated));
}

// Each cut has its point and its subgradient, and the search for a certificate copies the latter.
double working_bytes(const Bundle& method, Index n) {
  const auto size = static_cast<double>(n);
  const auto dilated = static_cast<double>(is_diagonal(method, n) ? 0 : most_dilated(method, n));
  const auto cuts = static_cast<double>(capacity(method, n));
  return 8 * (size * (3 * cuts + 30) + dilated * (cuts + 2 * dilated));
}

std::unique_ptr<Solver> make_solver(const Bundle& method, Problem& problem, Monitor& monitor,
                                    Trust trust) {
  return std::make_unique<BundleMethod>(method, problem, monitor, trust);
}

}  // namespace ravine
