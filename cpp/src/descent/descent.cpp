#include "descent/descent.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "descent/curvature.hpp"
#include "run/residual_test.hpp"
#include "run/stagnation.hpp"

namespace ravine {
namespace {

class Descent {
 public:
  /// With a `margin`, the verdict is tentative.
  Descent(Iterate& iterate, Stepper& stepper, Saddles saddles, std::optional<double> margin = {})
      : iterate_(iterate),
        stepper_(stepper),
        saddles_(saddles),
        margin_(margin),
        monitor_(iterate.monitor),
        test_(monitor_, {.xtol = true, .gtol = true}) {}

  Verdict run() {
    // At the start a success would rest on one gradient, so values have their say.
    if (arrived() && (margin_ || !falls_to_first_order(iterate_))) conclude();
    monitor_.set_residual(reported());
    while (!verdict_ && monitor_.proceed()) {
      const bool moved = step_with_retries(iterate_, stepper_);
      if (!moved || stagnant()) {
        iterate_.preconditioner ? drop_preconditioner() : give_up();
      } else if (arrived() || crawls()) {
        conclude();
      }
      if (moved) monitor_.record(iterate_.here().x, iterate_.here().value, reported());
    }
    return verdict_.value_or(monitor_.verdict());
  }

 private:
  void finish(Status status, std::string message) {
    if (!margin_) return monitor_.finish(status, std::move(message));
    verdict_ = {status, std::move(message)};
  }

  /// A point that seems to meet the test is measured anew before it counts.
  bool arrived() {
    if (!on_target()) return false;
    iterate_.refresh();
    return on_target();
  }

  [[nodiscard]] bool on_target() const {
    const double residual = iterate_.here().residual / (test_.tests.gtol ? 1 : margin_.value_or(1));
    return residual <= test_.demanded(iterate_.scale()) &&
           residual <= test_.target(iterate_.scale(), gradient(), iterate_.local_scale());
  }

  [[nodiscard]] double gradient() const {
    return iterate_.manifold.least_part(iterate_.here().gradient, iterate_.here().gradient_norm);
  }
  [[nodiscard]] double stride() const { return monitor_.units().length * iterate_.stride(); }
  [[nodiscard]] bool crawls() const { return test_.tests.xtol && stride() <= *test_.tests.xtol; }

  bool stagnant() {
    const Position& here = iterate_.here();
    const double noise = 8 * epsilon * (std::abs(here.value) + iterate_.local_scale());
    return stagnation_.reached(here.value, noise, here.residual);
  }

  void conclude() {
    if (saddles_ == Saddles::leave && leave_saddle(iterate_)) return stepper_.forget();
    const Position& here = iterate_.here();
    monitor_.set_answer(here.x, here.value, iterate_.multiplier());
    monitor_.set_residual(reported());
    finish(Status::converged,
           text(crawls() ? "The last step was shorter than xtol."
                         : "The tangent gradient vanishes to the tolerance.",
                saddles_ == Saddles::leave
                    ? " No direction of descent showed, so this is a local optimum."
                    : " This method does not tell an optimum from a saddle.",
                crawls() ? "" : test_.caveat(here.residual, here.gradient_norm)));
  }

  void drop_preconditioner() {
    iterate_.preconditioner = {};
    stepper_.forget();
    stagnation_ = {};
  }

  /// Rounding may put the target out of reach, and still leave the test itself met.
  void give_up() {
    if (!iterate_.finite()) {
      return finish(Status::not_finite,
                    "The value or the gradient is not finite wherever the method steps. "
                    "This is the best point before that.");
    }
    iterate_.refresh();
    // At a stationary point there is no step for xtol to measure.
    const double stationary = test_.tests.xtol ? default_tol * gradient() : 0;
    if (iterate_.here().residual <=
        std::max(stationary,
                 test_.last_resort(iterate_.scale(), gradient(), iterate_.local_scale())))
      return conclude();
    finish(
        Status::stalled,
        text("No step makes progress, at a residual of ", rounded(reported()),
             ". The gradient may be wrong (check_gradient tests it), f may not be smooth, a fixed "
             "step may be too long, the problem may be too badly scaled for this method, or the "
             "tolerance may be below the rounding of f, as in single precision."));
  }

  [[nodiscard]] double reported() const {
    if (test_.tests.xtol && !test_.tests.tol && !test_.tests.gtol) return stride();
    return test_.reported(iterate_.here().residual, iterate_.scale());
  }

  Iterate& iterate_;
  Stepper& stepper_;
  Saddles saddles_;
  std::optional<double> margin_;
  std::optional<Verdict> verdict_;
  Monitor& monitor_;
  ResidualTest test_;
  Stagnation stagnation_;
};

}  // namespace

bool step_with_retries(Iterate& iterate, Stepper& stepper) {
  if (stepper.step(iterate)) return true;
  do {
    stepper.forget();
    if (stepper.step(iterate)) return true;
  } while (iterate.finite() && iterate.distrust_values());
  return false;
}

void descend(Iterate& iterate, Stepper& stepper, Saddles saddles) {
  Descent(iterate, stepper, saddles).run();
}

Verdict descend_tentatively(Iterate& iterate, Stepper& stepper, double margin) {
  return Descent(iterate, stepper, Saddles::accept, margin).run();
}

}  // namespace ravine
