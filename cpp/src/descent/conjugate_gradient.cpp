// Conjugate gradients: p = −t + βp⁻, with the last direction p⁻ carried to the new point.

#include <algorithm>

#include "descent/descent.hpp"

namespace ravine {
namespace {

class ConjugateStepper final : public Stepper {
 public:
  explicit ConjugateStepper(Beta beta) : beta_(beta) {}

  bool step(Walker& walker) override {
    const Position& here = walker.here();
    direction_ = -here.tangent;
    if (length_ > 0) {
      add_multiple(direction_, weight(here) * length_, walker.heading());
      if (dot(direction_, here.tangent) > -1e-3 * here.residual * here.residual) {
        direction_ = -here.tangent;
      }
    }
    last_tangent_ = here.tangent;
    length_ = walker.aim(direction_);
    // The first trial expects the curvature that the last search found.
    const double first = curvature_ > 0 ? -walker.first_slope() / curvature_ : 0.1;
    const auto step = walker.search(first, 0.1);
    if (!step) return false;
    curvature_ = -walker.first_slope() / *step;
    return walker.advance(*step);
  }

  void forget() override { length_ = curvature_ = 0; }

 private:
  [[nodiscard]] double weight(const Position& here) const {
    const double square = here.residual * here.residual;
    const double overlap = beta_ == Beta::polak_ribiere ? dot(here.tangent, last_tangent_) : 0;
    return std::max(0.0, (square - overlap) / dot(last_tangent_, last_tangent_));
  }

  Beta beta_;
  Vector direction_;
  Vector last_tangent_;
  double length_ = 0;  // Of the last direction.
  double curvature_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_stepper(const ConjugateGradient& method, const Units& /*units*/) {
  return std::make_unique<ConjugateStepper>(method.beta.value_or(Beta::polak_ribiere));
}

}  // namespace ravine
