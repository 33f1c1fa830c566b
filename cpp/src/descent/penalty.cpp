// The penalty method. An iteration minimises, over Rⁿ and by L-BFGS,
//
//   f(x) + ½νc + ½Kc²,   where c = ‖x‖² − 1,
//
// and puts the answer on the sphere. The multiplier ν (M. R. Hestenes's and M. J. D. Powell's
// augmented Lagrangian) keeps K small: K rises only when c fails to fall.

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "descent/callable_iterate.hpp"
#include "descent/sphere_steps.hpp"
#include "manifolds/euclidean.hpp"
#include "run/stagnation.hpp"

namespace ravine {
namespace {

class PenaltyStepper final : public Stepper {
 public:
  PenaltyStepper(const Penalty& method, const Units& units)
      : weight_((Scale() / units.value.abs()).times(method.weight.value_or(0))),
        growth_(method.growth.value_or(10)) {}

  bool step(Iterate& iterate) override {
    if (x_.size() == 0) {
      x_ = iterate.here().x;
      nu_ = *iterate.multiplier();
      if (weight_ == 0) weight_ = iterate.scale();
    }
    if (!minimize_in_space(iterate)) return false;
    const double c = dot(x_, x_) - 1;
    Vector on_sphere = x_;
    normalize(on_sphere);
    nu_ += 2 * weight_ * c;
    if (std::abs(c) > std::max(0.25 * violation_, 0.1 * iterate.here().residual / weight_) ||
        strays(x_)) {
      weight_ = std::min(growth_ * weight_, 1e100);
    }
    violation_ = std::abs(c);
    if (strays(x_)) forget();
    return iterate.move_to(on_sphere);
  }

  void forget() override { x_.resize(0); }

 private:
  /// K is too small to hold x near the sphere.
  static bool strays(const Vector& x) { return std::abs(norm(x) - 1) > 0.4; }

  bool minimize_in_space(Iterate& iterate) {
    const auto penalized = [&](const Vector& x, Vector& gradient) {
      const double c = dot(x, x) - 1;
      const double value = iterate.evaluate(x, gradient) + 0.5 * c * (nu_ + weight_ * c);
      add_multiple(gradient, nu_ + 2 * weight_ * c, x);
      return value;
    };
    Euclidean space(0.5);  // Half the radius, so that x cannot leap across the origin.
    CallableIterate inner({.evaluate = penalized, .offers = false}, space, x_, iterate.monitor);
    const auto lbfgs = LBFGS{}.stepper({});
    const double goal = 0.01 * std::min(iterate.here().residual, inner.here().residual);
    Stagnation stagnation;
    bool moved = false;
    while (inner.here().residual > goal && !strays(inner.here().x) &&
           !stagnation.reached(inner.here().value, 8 * epsilon * iterate.scale(),
                               inner.here().residual) &&
           step_with_retries(inner, *lbfgs)) {
      moved = true;
    }
    x_ = inner.here().x;
    return moved;
  }

  double weight_;
  double growth_;
  double nu_ = 0;
  double violation_ = infinity;
  Vector x_;
};

}  // namespace

void Penalty::check() const {
  require_positive("weight", weight);
  require("growth", growth, "above 1", [](double v) { return v > 1; });
}

std::unique_ptr<Stepper> Penalty::stepper(const Units& units) const {
  return std::make_unique<PenaltyStepper>(*this, units);
}

}  // namespace ravine
