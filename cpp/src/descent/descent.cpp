#include "descent/descent.hpp"

#include <cmath>

#include "base/text.hpp"
#include "descent/curvature.hpp"
#include "descent/residual_test.hpp"
#include "descent/stagnation.hpp"

namespace ravine {
namespace {

class Descent {
 public:
  Descent(Walker& walker, Stepper& stepper, Saddles saddles)
      : walker_(walker),
        stepper_(stepper),
        saddles_(saddles),
        monitor_(walker.monitor),
        test_(monitor_, {.xtol = true, .gtol = true}) {}

  void run() {
    if (arrived()) conclude();
    monitor_.draft().residual = reported();
    while (monitor_.proceed()) {
      const bool moved = persist(walker_, stepper_);
      if (!moved || stagnant()) {
        give_up();
      } else if (arrived() || crawls()) {
        conclude();
      }
      if (moved) monitor_.record(walker_.here().x, walker_.here().value, reported());
    }
  }

 private:
  /// A point that seems to meet the test is measured anew before it counts.
  bool arrived() {
    if (!on_target()) return false;
    walker_.refresh();
    return on_target();
  }

  [[nodiscard]] bool on_target() const {
    const Position& here = walker_.here();
    return here.residual <= test_.demanded(walker_.scale()) &&
           here.residual <= test_.target(walker_.scale(), gradient(), walker_.local_scale());
  }

  [[nodiscard]] double gradient() const {
    return walker_.manifold.least_part(walker_.here().gradient, walker_.here().gradient_norm);
  }
  [[nodiscard]] double stride() const { return monitor_.units().length * walker_.stride(); }
  [[nodiscard]] bool crawls() const { return test_.tests.xtol && stride() <= *test_.tests.xtol; }

  bool stagnant() {
    const Position& here = walker_.here();
    const double noise = 8 * epsilon * (std::abs(here.value) + walker_.local_scale());
    return stagnation_.reached(here.value, noise, here.residual);
  }

  void conclude() {
    if (saddles_ == Saddles::leave && leave_saddle(walker_)) return stepper_.forget();
    const Position& here = walker_.here();
    monitor_.settle(here.x, here.value);
    if (monitor_.draft().multiplier) monitor_.draft().multiplier = here.multiplier();
    monitor_.draft().residual = reported();
    monitor_.finish(Status::converged,
                    text(crawls() ? "The last step was shorter than xtol."
                                  : "The tangent gradient vanishes to the tolerance.",
                         saddles_ == Saddles::leave
                             ? " No direction of descent showed, so this is a local optimum."
                             : " This method does not tell an optimum from a saddle.",
                         crawls() ? "" : test_.caveat(here.residual, here.gradient_norm)));
  }

  /// Rounding may put the target out of reach, and still leave the test itself met.
  void give_up() {
    if (!walker_.finite()) {
      return monitor_.finish(Status::not_finite,
                             "The value or the gradient is not finite wherever the method steps. "
                             "This is the best point before that.");
    }
    walker_.refresh();
    if (walker_.here().residual <=
        test_.last_resort(walker_.scale(), gradient(), walker_.local_scale()))
      return conclude();
    monitor_.finish(
        Status::stalled,
        text("No step makes progress, at a residual of ", rounded(reported()),
             ". The gradient may be wrong (check_gradient tests it), f may not be smooth, a fixed "
             "step may be too long, the problem may be too badly scaled for this method, or the "
             "tolerance may be below the rounding of f, as in single precision."));
  }

  [[nodiscard]] double reported() const {
    if (test_.tests.xtol && !test_.tests.tol && !test_.tests.gtol) return stride();
    return test_.reported(walker_.here().residual, walker_.scale());
  }

  Walker& walker_;
  Stepper& stepper_;
  Saddles saddles_;
  Monitor& monitor_;
  ResidualTest test_;
  Stagnation stagnation_;
};

}  // namespace

bool persist(Walker& walker, Stepper& stepper) {
  if (stepper.step(walker)) return true;
  do {
    stepper.forget();
    if (stepper.step(walker)) return true;
  } while (walker.finite() && walker.distrust_values());
  return false;
}

void descend(Walker& walker, Stepper& stepper, Saddles saddles) {
  Descent(walker, stepper, saddles).run();
}

}  // namespace ravine
