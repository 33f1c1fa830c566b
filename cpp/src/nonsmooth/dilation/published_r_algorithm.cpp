// The r-algorithm exactly in P. I. Stetsyuk's form ralgb5.

#include <utility>

#include "nonsmooth/dilation/r_algorithm.hpp"
#include "nonsmooth/solver.hpp"

namespace ravine {
namespace {

constexpr int longest_search = 500;

class PublishedRAlgorithm final : public Solver {
 public:
  PublishedRAlgorithm(const RAlgorithm& method, Problem& problem, Monitor& monitor)
      : problem_(problem),
        monitor_(monitor),
        tolerances_(monitor.controls(), {.xtol = true, .gtol = true}),
        rule_(method),
        h0_(method.h0.value_or(1)),
        space_(method, problem.size(), monitor.team()),
        here_(problem.start()),
        trial_(here_) {
    if (problem.bounds().given() || !problem.penalty().constraints().empty())
      problem.keep_cuts(Cuts::ample(problem.size()));
    const double usual =
        100 * tolerances_.tol.value_or(0);  // The published 1e-6 for the default tol.
    tolerances_.xtol = tolerances_.xtol.value_or(usual);
    tolerances_.gtol = tolerances_.gtol.value_or(usual);
  }

  void run() override {
    for (judge(); monitor_.proceed(); judge()) {
      space_.prepare(here_.g, monitor_);
      search();
      if (steps_ > longest_search) continue;
      h_ *= rule_.after_search(std::exchange(steps_, 0));
      last_covered_ = std::exchange(covered_, 0);
      exhausted_ = !space_.dilate(here_.g);
      problem_.record(last_covered_);
    }
  }

  void checkpoint(Archive& archive) override {
    archive("point", here_.x);
    archive("step", h_);
    space_.checkpoint(archive);
  }

  void transfer(Fields& fields) override {
    fields(warm_, begun_, exhausted_, steps_, first_value_, covered_, last_covered_, here_.g,
           here_.f, space_);
  }

  void start_warm() override { warm_ = h_ > 0; }

 private:
  void begin() {
    problem_.begin(here_);
    space_.reset(here_.g);
    h_ = h0_;
    steps_ = 0;
    covered_ = 0;
    last_covered_ = infinity;
    exhausted_ = false;
    begun_ = true;
  }

  /// Steps along −d until f stops falling.
  void search() {
    if (steps_ == 0) first_value_ = here_.f;
    do {
      if (steps_ == longest_search) {
        ++steps_;
        return;
      }
      combine(1, here_.x, -h_, space_.direction(), trial_.x);
      if (!problem_.evaluate(trial_)) {
        monitor_.halt(Status::not_finite,
                      "A value or a gradient is not finite. This is the best point before that. "
                      "With its safeguards, the method would take a shorter step.");
      }
      std::swap(here_, trial_);
      covered_ += h_ * space_.stride();
      h_ *= rule_.after_step(++steps_);
    } while (dot(space_.direction(), here_.g) > 0 && norm(here_.g) >= *tolerances_.gtol);
  }

  /// Ends the run if a test is met, unless the penalty must change and the method begin again.
  void judge() {
    if (warm_) begun_ = problem_.evaluate(here_) && space_.resume(here_.g);
    warm_ = false;
    do {
      if (!begun_) begin();
      if (steps_ > longest_search && first_value_ - here_.f <= 4 * epsilon * here_.sensitivity() +
                                                                   epsilon * std::abs(here_.f)) {
        end(problem_.update_penalty(0), Status::stalled,
            "A search of 500 steps was lost in rounding: x is as good as the method can make it, "
            "or h0 is far too small.");
      } else if (steps_ > longest_search) {
        end(problem_.update_penalty_after_runaway(), Status::diverged,
            "A search took over 500 steps: f may have no optimum, or h0 is far too small.");
      } else if (const char* met = published_test(tolerances_, here_, last_covered_)) {
        const bool at_start = here_.x == problem_.start().x;
        end(problem_.update_penalty(0) || (at_start && problem_.leave_false_minimum()),
            Status::converged, met);
      } else if (exhausted_) {
        end(problem_.update_penalty(0), Status::stalled,
            "The space is dilated to the limit of double precision.");
      }
    } while (!begun_ && !monitor_.finished());
  }

  void end(bool penalty_changed, Status status, const char* message) {
    begun_ = !penalty_changed;
    if (begun_) monitor_.finish(status, message);
  }

  Problem& problem_;
  Monitor& monitor_;
  Tolerances tolerances_;
  StepRule rule_;
  double h0_;
  DilatedSpace space_;
  Point here_;
  Point trial_;
  bool warm_ = false;
  bool begun_ = false;
  bool exhausted_ = false;
  double h_ = 0;
  std::int64_t steps_ = 0;
  double first_value_ = 0;  // Of this search.
  double covered_ = 0;
  double last_covered_ = infinity;
};

}  // namespace

std::unique_ptr<Solver> make_published_r_algorithm(const RAlgorithm& method, Problem& problem,
                                                   Monitor& monitor) {
  return std::make_unique<PublishedRAlgorithm>(method, problem, monitor);
}

}  // namespace ravine
