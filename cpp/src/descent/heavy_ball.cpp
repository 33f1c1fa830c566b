// B. T. Polyak's heavy ball on the sphere: x⁺ = N(x − αg + β(x − x⁻)).
//
// After a step by the angle s that ended with the velocity v, x − x⁻ = (1 − cos s)x + (sin s)v. So
// the sum has the tangent part −αt + β(sin s)v, and the part 1 + αμ + β(1 − cos s) along x.

#include <cmath>

#include "base/checks.hpp"
#include "descent/sphere_steps.hpp"

namespace ravine {
namespace {

class HeavyBallStepper final : public Stepper {
 public:
  HeavyBallStepper(const HeavyBall& method, const Units& units)
      : alpha_(method.step ? std::optional(unit_step(*method.step, units)) : std::nullopt),
        beta_(method.momentum.value_or(0.9)),
        published_(method.step && method.momentum) {}

  bool step(Iterate& iterate) override {
    const Position& here = iterate.here();
    const double alpha = alpha_.value_or(1 / (iterate.lipschitz() + here.gradient_norm));
    direction_ = -alpha * here.tangent;
    if (angle_ != 0 && (published_ || dot(iterate.heading(), here.tangent) < 0)) {
      add_multiple(direction_, beta_ * std::sin(angle_), iterate.heading());
    }
    const double across = iterate.aim(direction_);
    // The part along x can vanish and turn x around, so the safeguarded form keeps it at 1.
    const double along = 1 + alpha * *iterate.multiplier() + beta_ * (1 - std::cos(angle_));
    const auto angle =
        published_ ? std::atan2(across, along) : shorten_until_lower(iterate, std::atan(across));
    angle_ = angle.value_or(0);
    return angle_ > 0 && iterate.advance(angle_);
  }

  void forget() override { angle_ = 0; }

 private:
  std::optional<double> alpha_;
  double beta_;
  bool published_;
  double angle_ = 0;
  Vector direction_;
};

}  // namespace

void HeavyBall::check() const {
  require_positive("step", step);
  require("momentum", momentum, "at least 0 and below 1", [](double v) { return v >= 0 && v < 1; });
}

std::unique_ptr<Stepper> HeavyBall::stepper(const Units& units) const {
  return std::make_unique<HeavyBallStepper>(*this, units);
}

}  // namespace ravine
