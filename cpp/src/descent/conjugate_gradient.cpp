// Conjugate gradients: p = −t + βp⁻, with the last direction p⁻ carried to the new point.

#include <algorithm>

#include "descent/descent.hpp"

namespace ravine {
namespace {

class ConjugateStepper final : public Stepper {
 public:
  explicit ConjugateStepper(Beta beta) : beta_(beta) {}

  bool step(Iterate& iterate) override {
    const Position& here = iterate.here();
    direction_ = -here.tangent;
    if (length_ > 0) {
      add_multiple(direction_, weight(here) * length_, iterate.heading());
      if (dot(direction_, here.tangent) > -1e-3 * here.residual * here.residual) {
        direction_ = -here.tangent;
      }
    }
    last_tangent_ = here.tangent;
    length_ = iterate.aim(direction_);
    // The first trial expects the curvature that the last search found.
    const double first = curvature_ > 0 ? -iterate.first_slope() / curvature_ : 0.1;
    const auto step = iterate.search(first, 0.1);
    if (!step) return false;
    curvature_ = -iterate.first_slope() / *step;
    return iterate.advance(*step);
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

std::unique_ptr<Stepper> ConjugateGradient::stepper(const Units& /*units*/) const {
  return std::make_unique<ConjugateStepper>(beta.value_or(Beta::polak_ribiere));
}

}  // namespace ravine
