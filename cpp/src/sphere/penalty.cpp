// The penalty method. An iteration minimises, over Rⁿ and by L-BFGS,
//
//   f(x) + ½νc + ½Kc²,   where c = ‖x‖² − 1,
//
// and puts the answer on the sphere. The multiplier ν (M. R. Hestenes's and M. J. D. Powell's
// augmented Lagrangian) keeps K small: K rises only when c fails to fall.

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "descent/sampled_walker.hpp"
#include "descent/stagnation.hpp"
#include "sphere/steppers.hpp"

namespace ravine {
namespace {

class Space final : public Manifold {
 public:
  double project(const Vector& /*x*/, Vector& /*v*/) const override { return 0; }
  void move(const Vector& x, const Vector& y, double step, Vector& point,
            Vector& velocity) const override {
    combine(1, x, step, y, point);
    velocity = y;
  }
  [[nodiscard]] double longest_step() const override { return 0.5; }
};

class PenaltyStepper final : public Stepper {
 public:
  PenaltyStepper(const Penalty& method, const Units& units)
      : weight_((Scale() / units.value.abs()).times(method.weight.value_or(0))),
        growth_(method.growth.value_or(10)) {}

  bool step(Walker& walker) override {
    if (x_.size() == 0) {
      x_ = walker.here().x;
      nu_ = walker.here().multiplier();
      if (weight_ == 0) weight_ = walker.scale();
    }
    if (!minimize_in_space(walker)) return false;
    const double c = dot(x_, x_) - 1;
    Vector on_sphere = x_;
    normalize(on_sphere);
    nu_ += 2 * weight_ * c;
    if (std::abs(c) > std::max(0.25 * violation_, 0.1 * walker.here().residual / weight_) ||
        strays(x_)) {
      weight_ = std::min(growth_ * weight_, 1e100);
    }
    violation_ = std::abs(c);
    if (strays(x_)) forget();
    return walker.jump(on_sphere);
  }

  void forget() override { x_.resize(0); }

 private:
  /// K is too small to hold x near the sphere.
  static bool strays(const Vector& x) { return std::abs(norm(x) - 1) > 0.4; }

  bool minimize_in_space(Walker& walker) {
    const auto penalized = [&](const Vector& x, Vector& gradient) {
      const double c = dot(x, x) - 1;
      const double value = walker.evaluate(x, gradient) + 0.5 * c * (nu_ + weight_ * c);
      add_multiple(gradient, nu_ + 2 * weight_ * c, x);
      return value;
    };
    Space space;
    SampledWalker inner({penalized}, space, x_, walker.monitor);
    const auto lbfgs = make_stepper(LBFGS{}, {});
    const double goal = 0.01 * std::min(walker.here().residual, inner.here().residual);
    Stagnation stagnation;
    bool moved = false;
    while (inner.here().residual > goal && !strays(inner.here().x) &&
           !stagnation.reached(inner.here().value, 8 * epsilon * walker.scale(),
                               inner.here().residual) &&
           persist(inner, *lbfgs)) {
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

std::unique_ptr<Stepper> make_stepper(const Penalty& method, const Units& units) {
  return std::make_unique<PenaltyStepper>(method, units);
}

}  // namespace ravine
