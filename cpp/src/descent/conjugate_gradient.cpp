// Conjugate gradients: p = −Pt + βp⁻, with the last direction p⁻ carried to the new point.

#include <algorithm>

#include "descent/descent.hpp"

namespace ravine {
namespace {

class ConjugateStepper final : public Stepper {
 public:
  explicit ConjugateStepper(Beta beta) : beta_(beta) {}

  bool step(Iterate& iterate) override {
    const Position& here = iterate.here();
    const bool preconditioned = static_cast<bool>(iterate.preconditioner);
    if (preconditioned) smoothed_ = iterate.preconditioned(here.tangent);
    const Vector& steepest = preconditioned ? smoothed_ : here.tangent;
    const double product = dot(steepest, here.tangent);
    make_room(direction_, steepest.size());
    direction_ = -steepest;
    if (length_ > 0) {
      const double overlap = beta_ == Beta::polak_ribiere ? dot(steepest, last_tangent_) : 0;
      const double weight = std::max(0.0, (product - overlap) / last_product_);
      add_multiple(direction_, weight * length_, iterate.heading());
      if (dot(direction_, here.tangent) > -1e-3 * product) direction_ = -steepest;
    }
    iterate.poll_if_slow();
    assign(last_tangent_, here.tangent);
    last_product_ = product;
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
  Beta beta_;
  Vector direction_;
  Vector smoothed_;
  Vector last_tangent_;
  double last_product_ = 0;
  double length_ = 0;  // Of the last direction.
  double curvature_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> ConjugateGradient::stepper(const Units& /*units*/) const {
  return std::make_unique<ConjugateStepper>(beta.value_or(Beta::polak_ribiere));
}

}  // namespace ravine
