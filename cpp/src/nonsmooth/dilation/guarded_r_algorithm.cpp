// The r-algorithm with our safeguards, under which one set of defaults serves any units of f and x.

#include <algorithm>
#include <utility>

#include "base/machine.hpp"
#include "base/text.hpp"
#include "nonsmooth/dilation/ray_search.hpp"
#include "nonsmooth/solver.hpp"
#include "nonsmooth/termination/decision.hpp"
#include "nonsmooth/termination/ending.hpp"

namespace ravine {
namespace {

/// Up to this many variables, keeping every cut costs nothing worth saving.
constexpr Index always_collecting = 100;
/// Variables that differ this much in steepness get units of their own at every other restart.
constexpr double unequal = 1e6;

/// It takes two or three times n of the method's subgradients to surround a minimum. Each is kept
/// with its point, and the search for a certificate makes two more copies.
Index cuts_to_keep(Index n, std::optional<Index> memory) {
  Index count = Cuts::few + 4 * memory.value_or(n);
  const auto bytes = [&] {
    return Transform::bytes(n, memory) + 64 * static_cast<double>(count * n);
  };
  while (count > Cuts::few && !fits_in_memory(bytes())) count = std::max(Cuts::few, count * 3 / 4);
  return count;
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
        certifier_(problem, Trust::nearby_cuts, monitor),
        ending_(problem, certifier_, monitor),
        advance_{.window = window_},
        here_(problem.start()) {
    problem.keep_cuts(cuts_to_keep(problem.size(), memory_));
    if (problem.bounds().given()) problem.keep_cuts(Cuts::ample(problem.size()));
  }

  void run() override {
    // The bundle method can follow a fence, so the first one is a reason to pause.
    const bool fenced = problem_.is_fenced();
    do {
      if (phase_ == Phase::iterate && !monitor_.proceed()) break;
      phase_ = advance();
    } while (!monitor_.finished() && phase_ != Phase::restart && problem_.is_fenced() == fenced);
  }

  [[nodiscard]] CutCertificate certificate() const override { return certificate_; }

  void checkpoint(Archive& archive) override {
    archive("point", here_.x);
    search_.checkpoint(archive);
    space_.checkpoint(archive);
  }

  void transfer(Fields& fields) override {
    fields(phase_, at_edge_, covered_, probes_, probed_gap_, usual_length_, window_value_,
           window_decrease_, advance_, here_.g, here_.f, search_, certifier_, ending_, space_);
  }

  void start_warm() override {
    if (search_.step() > 0) phase_ = Phase::begin_warm;
  }

 private:
  /// A run may be halted within a phase, which is then begun again.
  enum class Phase : std::uint8_t { begin, begin_warm, restart, judge, judge_origin, iterate };

  Phase advance() {
    switch (phase_) {
      case Phase::begin_warm:
        return begin_warm();
      case Phase::restart:
        return restart();
      case Phase::judge:
        return judge();
      case Phase::judge_origin:
        return after(certify(Effort::quick));
      case Phase::iterate:
        return iterate();
      default:
        return begin();
    }
  }

  /// At the start, and for each new function.
  Phase begin() {
    problem_.collect_cuts(true);
    problem_.begin(here_);
    certifier_.see(here_);
    space_.set_units({});
    space_.reset(here_.g);
    advance_ = {.window = window_};
    usual_length_ = window_decrease_ = 0;
    window_value_ = infinity;
    return begin_search(h0_.value_or(problem_.first_step(here_)));
  }

  /// From a checkpoint, unless its point or its B is of no use.
  Phase begin_warm() {
    if (!problem_.evaluate(here_) || !space_.resume(here_.g)) return Phase::begin;
    certifier_.see(problem_.start());
    return begin_search(search_.step());
  }

  // Steep variables can settle before gentle ones have begun to move, hence the change of units.
  Phase restart() {
    problem_.begin(here_);
    const Vector steepness = certifier_.steepness();
    const Vector units = (steepness.maxCoeff() / steepness.array()).min(1e100);
    space_.set_units(units.maxCoeff() > unequal && !space_.has_units() ? units : Vector());
    space_.reset(here_.g);
    advance_.restarted();
    const double decrease = std::max(10 * advance_.decrease, advance_.allowed);
    // A new B must learn the ravines again, and with too short a step it would jam in them.
    return begin_search(std::max(decrease / space_.slope(), usual_length_ / space_.stride()));
  }

  Phase begin_search(double h) {
    search_.begin(h > 0 && h < infinity ? h : problem_.first_step(here_), here_.f);
    covered_ = infinity;
    return Phase::judge;
  }

  Phase iterate() {
    space_.prepare(here_.g, monitor_);
    const RaySearch::End end = search_.run(here_, space_);
    const bool at_edge = end == RaySearch::End::edge;
    const Index blocked = at_edge ? search_.blocked_coordinate(here_, space_) : 0;
    account_for(end);
    double magnification = 1;
    advance_.exhausted =
        end == RaySearch::End::lost ||
        !(at_edge ? space_.dilate_coordinate(blocked, here_.g) : space_.dilate(here_.g)) ||
        !space_.resolves(here_.g, magnification);
    search_.rescale(magnification);
    phase_ = Phase::judge;  // The callback may end the run.
    problem_.record(tolerances_.xtol ? covered_
                                     : advance_.decrease / advance_.allowed *
                                           tolerances_.tol.value_or(default_tol));
    return Phase::judge;
  }

  void account_for(RaySearch::End end) {
    const RaySearch::Tally& tally = search_.tally();
    const double decrease = end == RaySearch::End::lost ? 0 : tally.length * space_.slope();
    const double length = tally.length * space_.stride();
    covered_ = end == RaySearch::End::turned && tally.crossing == 0 ? length : infinity;
    if (decrease > 0)
      usual_length_ =
          usual_length_ > 0 ? usual_length_ * std::pow(length / usual_length_, 0.1) : length;
    window_decrease_ = std::max(window_decrease_, decrease);
    certifier_.see(here_);
    // It takes passes over vectors, and changes little from one iteration to the next.
    if (advance_.iterations % 4 == 0) {
      const Accuracy accuracy = certifier_.accuracy(problem_.best().g.cwiseAbs(), noise());
      advance_.allowed = accuracy.allowed;
      advance_.aim = accuracy.aim;
    }
    advance_.iterated(decrease, problem_.best().f);
    if (tally.crossing > 0 || advance_.gained == advance_.iterations) at_edge_ = tally.crossing > 0;
    problem_.collect_cuts(problem_.size() <= always_collecting || problem_.wants_mix() ||
                          advance_.near_the_end());
    search_.conclude(here_, space_);
  }

  Phase judge() {
    // A zero subgradient ends the default test too, unless it is at a worse point than the best.
    const bool stationary = here_.g.isZero(0);
    const char* met = published_test(tolerances_, here_, covered_);
    if (met != nullptr && (!stationary || here_.f <= problem_.best().f + advance_.allowed)) {
      const Outcome outcome = stationary ? certify(Effort::quick) : Outcome::open;
      return after(outcome != Outcome::open ? outcome : ending_.with({Status::converged, met}));
    }
    if (beyond_horizon(problem_)) return after(ending_.if_ran_away());
    if (problem_.nears_origin()) {
      Point origin = here_;
      if (problem_.visit_origin(origin)) problem_.keep_cut(origin);
      return Phase::judge_origin;
    }
    const Decision decision = decide(advance_);
    if (decision != Decision::go_on) {
      const Effort effort = decision == Decision::certify   ? Effort::quick
                            : decision == Decision::give_up ? Effort::last_resort
                                                            : Effort::thorough;
      Outcome outcome = certify(effort);
      if (outcome == Outcome::open && decision == Decision::give_up) outcome = give_up();
      if (outcome != Outcome::open) return after(outcome);
      advance_.searched_in_vain(excess_);
      if (decision == Decision::restart) return Phase::restart;
    }
    return advance_.iterations % window_ == 0 && window_decrease_ > 0 ? review_penalty()
                                                                      : Phase::iterate;
  }

  Phase review_penalty() {
    const double gain = std::exchange(window_value_, problem_.best().f) - problem_.best().f;
    return problem_.update_penalty(std::max(gain, std::exchange(window_decrease_, 0)))
               ? Phase::begin
               : Phase::iterate;
  }

  Outcome certify(Effort effort) {
    if (!tolerances_.tol || (tolerances_.tol == 0 && effort != Effort::last_resort) ||
        problem_.consistency().doubts_gradient())
      return Outcome::open;
    const CutCertificate found = search_and_probe(effort);
    excess_ = found.gap / found.accuracy.allowed;
    // What looks like noise may be a function that is far from convex, or a wrong gradient.
    const bool suspect = !problem_.seems_convex() && effort == Effort::quick;
    if (!found.holds() || (suspect && !certifier_.verdict(found).success())) return Outcome::open;
    const Outcome outcome = ending_.certified(found);
    if (outcome == Outcome::finished) certificate_ = found;
    return outcome;
  }

  /// The method's own subgradients may miss a side of the minimum. Fresh ones are fetched from
  /// there for as long as each halves the gap.
  CutCertificate search_and_probe(Effort effort) {
    constexpr int most_probes = 10;
    while (true) {
      CutCertificate found = certifier_.search(problem_.best().g.cwiseAbs(), noise(), effort);
      const bool worthwhile =
          !found.holds() && probes_ < most_probes && found.gap <= probed_gap_ / 2;
      const std::optional<Vector> step =
          worthwhile ? certifier_.probe(found, effort) : std::nullopt;
      Point point(step ? problem_.bounds().clip(problem_.best().x + *step) : Vector());
      if (!step || !problem_.evaluate_within_bounds(point)) {
        probes_ = 0;
        probed_gap_ = infinity;
        return found;
      }
      problem_.keep_cut(point);
      ++probes_;
      probed_gap_ = found.gap;
    }
  }

  Outcome give_up() {
    if (const Outcome outcome = ending_.if_ran_away(); outcome != Outcome::open) return outcome;
    if (at_edge_) {
      return ending_.with(
          {Status::not_finite,
           "Steps from the best point keep leading to a value or a gradient that is not finite. If "
           "it is at the edge of the domain, give that edge as bounds or constraints."});
    }
    return ending_.with(
        {Status::stalled,
         text("Restarts bring no gain, and the subgradients do not certify x. The objective may be "
              "too "
              "inexact for this tol, or its gradient wrong, which check_gradient would show.",
              memory_ ? text(" Or more memory than ", *memory_, " may get further.") : "")});
  }

  [[nodiscard]] double noise() const { return problem_.consistency().noise(); }
  static Phase after(Outcome outcome) {
    return outcome == Outcome::new_problem ? Phase::begin : Phase::judge;
  }

  Problem& problem_;
  Monitor& monitor_;
  Tolerances tolerances_;
  std::optional<double> h0_;
  std::optional<Index> memory_;
  Index window_;
  DilatedSpace space_;
  RaySearch search_;
  Certifier certifier_;
  Ending ending_;
  Advance advance_;
  Phase phase_ = Phase::begin;
  Point here_;
  CutCertificate certificate_;
  bool at_edge_ = false;  // A search has left the domain since the last gain.
  double covered_ = infinity;
  int probes_ = 0;  // In the search that is under way, with the gap before the last.
  double probed_gap_ = infinity;
  double excess_ = infinity;  // The last search's gap, in allowed errors.
  double usual_length_ = 0;   // A running geometric mean over the searches.

  // The best value before this window, and the largest predicted decrease in it.
  double window_value_ = infinity;
  double window_decrease_ = 0;
};

}  // namespace

std::unique_ptr<Solver> make_solver(const RAlgorithm& method, Problem& problem, Monitor& monitor) {
  if (!method.safeguards) return make_published_r_algorithm(method, problem, monitor);
  return std::make_unique<GuardedRAlgorithm>(method, problem, monitor);
}

}  // namespace ravine
