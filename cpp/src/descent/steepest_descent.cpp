// The methods that follow the great circle of the tangent gradient t, after A. Lukashevich. They
// differ only in the angle s at which they stop. With d = ‖t‖:
//
//   gradient projection   x⁺ = N(x − γg)   tan s = γd/(1 + γμ)
//   tangent projection    x⁺ = N(x − γt)   tan s = γd
//   geodesic descent                       s = γd

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "base/checks.hpp"
#include "descent/sphere_steps.hpp"

namespace ravine {
namespace {

constexpr double quarter_turn = std::numbers::pi / 2;

/// Gives the angle, once the iterate is aimed.
using Rule = std::function<std::optional<double>(Iterate&)>;

class SteepestDescent final : public Stepper {
 public:
  explicit SteepestDescent(Rule rule) : first_rule_(rule), rule_(std::move(rule)) {}

  bool step(Iterate& iterate) override {
    iterate.aim(iterate.here().tangent, -1);
    const std::optional<double> angle = rule_(iterate);
    return angle && iterate.advance(*angle);
  }

  void forget() override { rule_ = first_rule_; }

 private:
  Rule first_rule_;
  Rule rule_;  // It remembers its last step.
};

using Angle = double (*)(double gamma, const Iterate& iterate);

double projected(double gamma, const Iterate& iterate) {
  return std::atan2(iterate.here().residual, 1 / gamma + *iterate.multiplier());
}
double tangential(double gamma, const Iterate& iterate) {
  return std::atan(gamma * iterate.here().residual);
}
double geodesic(double gamma, const Iterate& iterate) {
  return std::min(gamma * iterate.here().residual, quarter_turn);
}

Rule constant(Angle angle, double gamma) {
  return [=](Iterate& iterate) { return angle(gamma, iterate); };
}

/// A minimum on the arc that γ ≥ 0 covers.
Rule exact(Angle angle) {
  // The published geodesic descent does not cross a ridge, even to a lower point of its arc.
  const Valley valley = angle == geodesic ? Valley::nearest : Valley::lowest;
  return [angle, valley, gamma = 0.0](Iterate& iterate) mutable {
    const double d = iterate.here().residual;
    const auto step =
        iterate.search(gamma > 0 ? gamma * d : 0.1, angle(infinity, iterate), 1e-4, valley);
    gamma = step.value_or(0) / d;
    return step;
  };
}

/// Shrinks γ until f falls by `decrease` times the γd² that the slope predicts. Unless the first
/// trial is given, it is twice the last step.
Rule armijo(Angle angle, const Armijo& rule, const std::function<double(double d)>& first_gamma) {
  const double decrease = rule.decrease.value_or(0.3);
  const double shrink = rule.shrink.value_or(0.5);
  return [=, last = infinity](Iterate& iterate) mutable -> std::optional<double> {
    const double d = iterate.here().residual;
    double gamma = rule.first ? first_gamma(d) : std::min(2 * last, 1 / d);
    gamma = std::min(gamma, 1 / (epsilon * d));
    while (gamma * d > epsilon / 16) {
      iterate.monitor.poll();
      const Sample sample = iterate.at(angle(gamma, iterate));
      if (sample.change <= -decrease * gamma * d * d) {
        last = gamma;
        return sample.step;
      }
      gamma *= shrink;
    }
    return std::nullopt;
  };
}

/// s = ad lowers f for any a < 1/(2L + M), where M = ‖∇f(0)‖. An estimate of L may be too low.
Rule explicit_step(std::optional<double> lipschitz) {
  return [=](Iterate& iterate) -> std::optional<double> {
    const double l = lipschitz.value_or(iterate.lipschitz());
    const double a = 1 / std::max(3 * l, 1.01 * (2 * l + iterate.gradient_at_origin()));
    const double angle = geodesic(a, iterate);
    return lipschitz ? angle : shorten_until_lower(iterate, angle);
  };
}

template <class... Allowed>
void check_step(const Step& step, std::string_view expected) {
  if (const auto* number = std::get_if<double>(&step)) return require_positive("step", *number);
  if (const auto* rule = std::get_if<Armijo>(&step)) rule->check();
  if (step.index() != 0 && !(std::holds_alternative<Allowed>(step) || ...)) {
    refuse("step must be ", expected, " for this method.");
  }
}

std::unique_ptr<Stepper> steepest(Rule rule) {
  return std::make_unique<SteepestDescent>(std::move(rule));
}

Rule constant_or_exact(Angle angle, const Step& step, const Units& units) {
  const auto* number = std::get_if<double>(&step);
  return number != nullptr ? constant(angle, unit_step(*number, units)) : exact(angle);
}

}  // namespace

std::optional<double> shorten_until_lower(Iterate& iterate, double step) {
  while (step > epsilon / 16) {
    if (iterate.at(step).change < 0) return step;
    step /= 2;
  }
  return std::nullopt;
}

void Armijo::check() const {
  const auto fraction = [](double v) { return v > 0 && v < 1; };
  require("decrease", decrease, "between 0 and 1", fraction);
  require("shrink", shrink, "between 0 and 1", fraction);
  require_positive("first", first);
}

void Projection::check() const { check_step<Exact>(step, "a number or 'exact'"); }

void TangentProjection::check() const {
  check_step<Exact, Armijo>(step, "a number, 'exact' or 'armijo'");
}

void Geodesic::check() const {
  check_step<Explicit, Exact, Armijo>(step, "a number, 'explicit', 'exact' or 'armijo'");
  require_positive("lipschitz", lipschitz);
}

std::unique_ptr<Stepper> Projection::stepper(const Units& units) const {
  return steepest(constant_or_exact(projected, step, units));
}

std::unique_ptr<Stepper> TangentProjection::stepper(const Units& units) const {
  if (const auto* rule = std::get_if<Armijo>(&step)) {
    const double first = unit_step(rule->first.value_or(0), units);
    return steepest(armijo(tangential, *rule, [=](double) { return first; }));
  }
  return steepest(constant_or_exact(tangential, step, units));
}

std::unique_ptr<Stepper> Geodesic::stepper(const Units& units) const {
  if (const auto* rule = std::get_if<Armijo>(&step)) {
    const double first = std::min(rule->first.value_or(0), quarter_turn);
    return steepest(armijo(geodesic, *rule, [=](double d) { return first / d; }));
  }
  if (std::holds_alternative<Explicit>(step) || (step.index() == 0 && lipschitz)) {
    if (!lipschitz) return steepest(explicit_step({}));
    return steepest(explicit_step(*lipschitz / unit_step(1, units)));
  }
  return steepest(constant_or_exact(geodesic, step, units));
}

// The Rayleigh quotient does not see the length of x, so its exact descent in Rⁿ (by D. K. Faddeev
// and V. N. Faddeeva) has the directions of exact tangent projection.
std::unique_ptr<Stepper> Rayleigh::stepper(const Units& /*units*/) const {
  return steepest(exact(tangential));
}

}  // namespace ravine
