// The r-algorithm with our safeguards, under which one set of defaults serves any units of f and x.

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "nonsmooth/dilation/ray_search.hpp"
#include "nonsmooth/solver.hpp"
#include "nonsmooth/termination/accuracy.hpp"
#include "nonsmooth/termination/stagnation_detector.hpp"
#include "nonsmooth/termination/steepness.hpp"
#include "nonsmooth/termination/stopping_test.hpp"

namespace ravine {
namespace {

constexpr int most_idle_windows = 8;

/// On an edge of a polyhedral function, the predictions can fall far below the error before the
/// steps turn along it. This margin waits for that, at the price of about a seventh more
/// evaluations. In few variables the window is already several times n, and a limited memory asks
/// its cuts instead.
double margin(Index n) { return std::clamp(static_cast<double>(n - 10), 1.0, 30.0); }

/// The smaller of ‖x‖ and |f|/‖g‖, leaving out zeros, or else 1.
double first_step(const Point& point) {
  double step = infinity;
  for (const double length : {norm(point.x), std::abs(point.f) / norm(point.g)}) {
    if (length > 0) step = std::min(step, length);
  }
  return step < infinity ? step : 1;
}

/// Takes a positive number into a running geometric mean, which is 0 before the first.
void blend(double& mean, double number) {
  mean = mean > 0 ? std::pow(mean, 0.9) * std::pow(number, 0.1) : number;
}

class GuardedRAlgorithm final : public Solver {
 public:
  GuardedRAlgorithm(const RAlgorithm& method, Problem& problem, Monitor& monitor)
      : problem_(problem),
        monitor_(monitor),
        tolerances_(monitor.controls(), {.xtol = true, .gtol = true}),
        h0_(method.h0),
        memory_(limited_memory(method, problem.size())),
        window_((memory_ ? 4 * *memory_ : problem.size()) + 20),
        space_(method, problem.size(), monitor.team()),
        search_(method, problem, memory_ ? window_ : problem.size()),
        test_(problem, tolerances_.tol.value_or(0), window_, memory_ ? 1 : margin(problem.size())),
        stagnation_(window_),
        here_(problem.start()),
        steepness_(problem.size()) {
    if (memory_) problem.keep_cuts(Cuts::few);
  }

  void run() override {
    if (!searching_) judge();
    for (; monitor_.proceed(); judge()) {
      searching_ = true;
      space_.prepare(here_.g, monitor_);
      const RaySearch::End end = search_.run(here_, space_);
      const Index blocked =
          end == RaySearch::End::edge ? search_.blocked_coordinate(here_, space_) : 0;
      searching_ = false;
      account_for(end);
      if (end != RaySearch::End::lost) dilate(end, blocked);
      problem_.record(tolerances_.xtol ? covered_ : test_.residual());
    }
  }

  void checkpoint(Archive& archive) override {
    archive("point", here_.x);
    search_.checkpoint(archive);
    space_.checkpoint(archive);
  }

  void start_warm() override { warm_ = search_.step() > 0; }

  void transfer(Fields& fields) override {
    fields(warm_, begun_, searching_, renewed_, exhausted_, at_edge_, bent_, covered_,
           usual_decrease_, usual_length_, value_in_other_units_, steepness_, here_.g, here_.f,
           search_, stagnation_, test_, space_);
  }

 private:
  /// Goes on from a checkpoint, unless its point or its B is of no use.
  void begin_warm() {
    begun_ = problem_.evaluate(here_) && space_.resume(here_.g);
    warm_ = false;
    if (!begun_) return;
    usual_decrease_ = search_.step() * space_.slope();
    test_.begin(usual_decrease_);
    search_.begin(search_.step(), here_.f);
    renewed_ = false;
  }

  /// Begins from the best point with a new B: at the start, and at each restart.
  void begin() {
    problem_.begin(here_);
    if (renewed_) {
      space_.set_units({});
      value_in_other_units_ = infinity;
      usual_decrease_ = h0_.value_or(first_step(here_)) * norm(here_.g);
      usual_length_ = 0;
      test_.begin(usual_decrease_);
      stagnation_ = StagnationDetector(window_);
    }
    space_.reset(here_.g);
    double h = (renewed_ ? 1 : 10) * usual_decrease_ / space_.slope();
    // A new B must learn the ravines again, and with too short a step it would jam in them.
    if (!test_.near_zero()) h = std::max(h, usual_length_ / space_.stride());
    search_.begin(h > 0 && h < infinity ? h : first_step(here_), here_.f);
    covered_ = infinity;
    begun_ = true;
    renewed_ = exhausted_ = bent_ = false;
  }

  void account_for(RaySearch::End end) {
    const RaySearch::Tally& tally = search_.tally();
    const double predicted_decrease = tally.length * space_.slope();
    const bool free = end == RaySearch::End::turned && tally.crossing == 0;
    covered_ = free ? tally.length * space_.stride() : infinity;
    test_.see(predicted_decrease, here_);
    if (!free) test_.distrust();
    if (!test_.quiet()) space_.calm_down();
    // Once predictions are negligible, smaller ones are progress only in the search for a slope.
    const double negligible = test_.prolonged() ? 0 : 1e-6 * test_.allowed();
    stagnation_.see(std::max(predicted_decrease, negligible), problem_.best().f, test_.allowed());
    if (tally.crossing > 0 || stagnation_.gained()) at_edge_ = tally.crossing > 0;
    bent_ = bent_ || end == RaySearch::End::edge;
    if (end == RaySearch::End::lost) {
      stagnation_.see_failure();
      exhausted_ = true;
    } else if (predicted_decrease > 0) {
      blend(usual_decrease_, predicted_decrease);
      blend(usual_length_, tally.length * space_.stride());
    }
    steepness_.see(here_, problem_.start().f);
    // Promises that are small only because h is collapsing must not fill the window.
    // But a limited memory can bring ‖p‖ down to its rounding only with ever shorter steps.
    search_.conclude(here_, space_, test_.quiet() && !(memory_ && test_.prolonged()));
  }

  void dilate(RaySearch::End end, Index blocked) {
    double magnification = 1;
    const bool dilated = end == RaySearch::End::edge ? space_.dilate_coordinate(blocked, here_.g)
                                                     : space_.dilate(here_.g);
    exhausted_ = !dilated || !space_.resolves(here_.g, magnification);
    search_.rescale(magnification);
  }

  /// Between iterations: ends the run, restarts it, or lets it go on.
  void judge() {
    if (warm_) begin_warm();
    do {
      if (!begun_) begin();
      if ((exhausted_ || test_.met()) && ran_away()) {
        if (!renew_if(problem_.update_penalty_after_runaway())) end_runaway();
      } else if (const char* met = published_test(tolerances_, here_, covered_)) {
        end(Status::converged, met);
      } else if (test_.met() &&
                 (problem_.incumbent().of_best.met || problem_.penalty().in_feasibility_phase())) {
        end_if_convinced();
      }
      if (begun_ && stagnation_.window_is_over()) {
        renew_if(problem_.update_penalty(stagnation_.next_window(problem_.best().f)));
        exhausted_ = exhausted_ || stagnation_.idle_windows() > most_idle_windows;
      }
      if (begun_ && exhausted_) restart();
    } while (!begun_ && !monitor_.finished());
    if (begun_ && test_.under_way()) space_.mark(monitor_);
  }

  void end_if_convinced() {
    const Point& best = problem_.best();
    const OracleConsistency& consistency = problem_.consistency();
    if (bent_ || consistency.doubts_gradient() ||
        here_.f - best.f > 100 * (test_.allowed() + consistency.noticeable(best))) {
      test_.distrust();
      exhausted_ = true;
    } else if (may_hide_a_ravine()) {
      test_.prolong();
    } else if (try_other_units()) {
      return;
    } else if (!test_.within_reach()) {
      end(Status::stalled,
          "The steps change f by no more than its rounding, which is more than tol allows.");
    } else if (memory_ && !test_.at_zero() && !cuts_confirm()) {
      if (test_.creeping()) return test_.distrust();
      end(Status::stalled,
          text("With memory=", *memory_,
               " the method can do no more, and its cuts do not confirm a minimum. More memory "
               "may get further."));
    } else {
      end(Status::converged,
          text("For ", window_, " iterations no search could change f by more than tol allows."));
    }
  }

  /// Along an axis that is not being dilated, the subgradients do not turn. f may be flat there, or
  /// fall gently for a long way, as along an edge of a fit or where a column is far from centred.
  /// Such a slope shows in the steps once the dilations have brought ‖p‖ down to it.
  bool may_hide_a_ravine() {
    const bool dilated_to_the_end = !memory_ && (exhausted_ || test_.restarted());
    return !test_.at_zero() && !dilated_to_the_end &&
           space_.hides_a_slope(steepness_.nearby(), monitor_);
  }

  /// If the variables differ vastly in steepness, the steep ones can settle before the others have
  /// begun to move. So the run goes on in units that make all equally steep, and back, until a
  /// change of units brings no gain. Returns whether it does go on.
  bool try_other_units() {
    const double value = problem_.best().f;
    const Vector& steepest = steepness_.overall();
    const double most = steepest.maxCoeff();
    const auto moving = steepest.array() > 0;
    if (!(moving && steepest.array() < 1e-6 * most).any()) return false;
    if (value_in_other_units_ - value <= test_.allowed()) return false;
    value_in_other_units_ = value;
    const Vector units = moving.select((most / steepest.array()).min(1e100), 1);
    space_.set_units(space_.has_units() ? Vector() : units);
    usual_decrease_ = 1e3 * test_.allowed();
    usual_length_ = 0;
    test_.distrust();
    stagnation_ = StagnationDetector(window_);
    begun_ = false;
    return true;
  }

  /// A limited memory jams where more pieces meet than it can hold, so a quiet window is not
  /// enough.
  [[nodiscard]] bool cuts_confirm() const {
    const Point& best = problem_.best();
    const double way = (best.x - problem_.start().x).lpNorm<Eigen::Infinity>();
    const double radius = 1e-3 * (way > 0 ? way : first_step(best));
    return best.f - problem_.lower_bound(radius) <= test_.allowed();
  }

  void restart() {
    // Next to zero there is little left to gain.
    if (!stagnation_.hopeless(test_.near_zero() ? 1 : most_idle_windows)) {
      stagnation_.see_restart();
      test_.see_restart();
      begun_ = false;
    } else if (at_edge_) {
      end(Status::not_finite,
          "Steps from the best point keep leading to a value or a gradient that is not finite. If "
          "it is at the edge of the domain, give that edge as bounds or constraints.");
    } else if (try_other_units()) {
      return;
    } else if (test_.near_zero() && !problem_.consistency().doubts_gradient()) {
      end(Status::converged, "f is zero to within rounding, and restarts bring no gain.");
    } else {
      end(Status::stalled,
          "Restarts bring no gain, and the test is not met. The objective may be too inexact for "
          "this tol, or its gradient wrong, which check_gradient would show.");
    }
  }

  /// On the way to infinity, rounding may hold the run up short of the horizon.
  [[nodiscard]] bool ran_away() const {
    const Point& best = problem_.best();
    const double share = norm(best.x) / search_.horizon();
    return share > 1e-3 ||
           (share > 1e-26 && fell_by(1e14) && rounding(best) > 1e-8 * std::abs(best.f));
  }

  [[nodiscard]] bool fell_by(double factor) const {
    return problem_.start().f - problem_.best().f > factor * problem_.start().magnitude();
  }

  void end_runaway() {
    if (fell_by(1e10)) {
      monitor_.finish(Status::unbounded, "The objective improves without limit as x grows.");
    } else {
      monitor_.finish(Status::diverged,
                      "x grew without limit while f improved ever more slowly, so there may be no "
                      "optimum. Bounds would keep x in range.");
    }
  }

  void end(Status status, std::string message) {
    if (!renew_if(problem_.update_penalty(0))) monitor_.finish(status, std::move(message));
  }

  bool renew_if(bool penalty_changed) {
    if (penalty_changed) begun_ = false;
    renewed_ = penalty_changed;
    return penalty_changed;
  }

  Problem& problem_;
  Monitor& monitor_;
  Tolerances tolerances_;
  std::optional<double> h0_;
  std::optional<Index> memory_;
  Index window_;
  DilatedSpace space_;
  RaySearch search_;
  StoppingTest test_;
  StagnationDetector stagnation_;
  Point here_;
  Steepness steepness_;
  bool warm_ = false;
  bool begun_ = false;
  bool searching_ = false;
  bool renewed_ = true;     // The function is new, as at the start.
  bool exhausted_ = false;  // B is of no more use.
  bool at_edge_ = false;    // A search has left the domain since the last gain.
  bool bent_ = false;       // An edge has dilated B, which may now hide a way down.
  double covered_ = infinity;
  // Running geometric means over the searches.
  double usual_decrease_ = 0;
  double usual_length_ = 0;
  double value_in_other_units_ = infinity;
};

}  // namespace

std::unique_ptr<Solver> make_solver(const RAlgorithm& method, Problem& problem, Monitor& monitor) {
  if (!method.safeguards) return make_published_r_algorithm(method, problem, monitor);
  return std::make_unique<GuardedRAlgorithm>(method, problem, monitor);
}

}  // namespace ravine
