#include "descent/callable_iterate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {

Differentiable as_differentiable(UnitFunction& function) {
  Differentiable smooth{.evaluate = std::ref(function)};
  if (function.has_hessian()) smooth.hessian = std::bind_front(&UnitFunction::hessian, &function);

  return smooth;
}

CallableIterate::CallableIterate(Differentiable function, Manifold& space, const Vector& start,
                                 Monitor& run)
    : Iterate(space, run), function_(std::move(function)) {
  if (!move_to(start)) {
    monitor.halt(Status::not_finite, "The value or the gradient at the given point is not finite.");
  }
}

double CallableIterate::evaluate(const Vector& x, Vector& gradient) {
  const double value = function_.evaluate(x, gradient);
  finite_ = std::isfinite(value);
  return value;
}

bool CallableIterate::measure() {
  sampled_ = -1;
  if (!Iterate::measure()) return false;
  largest_gradient_ = std::max(largest_gradient_, norm(next_.gradient));
  if (const auto rate = secant()) secants_ = {*rate, secants_[0], secants_[1]};
  if (function_.offers) {
    monitor.offer(next_.x, next_.value, manifold.multiplier(next_.x, next_.gradient));
  }
  poll_if_slow();
  return true;
}

bool CallableIterate::reach(double step) {
  if (step == sampled_) return true;
  manifold.retract(here_.x, heading(), step, next_.x, velocity_);
  if (!measure()) return false;
  sampled_ = step;
  return true;
}

// Near a minimum a difference of f drowns in rounding long before a slope does. Where the two
// agree to that rounding, the trapezoid rule on the slopes gives the change (as W. W. Hager and
// H. Zhang's approximate Wolfe conditions do).
Sample CallableIterate::at(double step) {
  if (!reach(step)) return {step, infinity, std::nan("")};
  const double slope = dot(next_.gradient, velocity_);
  const double measured = next_.value - here_.value;
  const double integrated = 0.5 * step * (first_slope() + slope);

  const bool drowned =
      std::abs(measured - integrated) <= noise() && next_.value <= least_value_ + noise();
  return {step, drowned ? integrated : measured, slope};
}

// Noise in f beyond what is allowed for drives a search down to steps that change nothing.
std::optional<double> CallableIterate::search(double first, double longest, double flatness,
                                              Valley valley) {
  const std::optional<double> step = Iterate::search(first, longest, flatness, valley);
  if (!step || -*step * first_slope() > 2 * noise()) return step;
  return at(*step).slope > 0.99 * first_slope() ? step : std::nullopt;
}

double CallableIterate::noise() const {
  return distrust_ * 64 * epsilon * (std::abs(here_.value) + local_scale());
}

bool CallableIterate::distrust_values() {
  constexpr double most = 1e8;  // Beyond this it is no rounding, but a wrong gradient or a kink.
  if (distrust_ >= most) return false;
  distrust_ *= 100;
  return true;
}

// The least of several secants, since one may have come down from a far steeper place.
double CallableIterate::local_scale() const {
  return std::min(largest_gradient_, here_.gradient_norm + std::ranges::min(secants_));
}

void CallableIterate::hessian(const Vector& v, Vector& hv) {
  if (function_.hessian) return function_.hessian(here_.x, v, hv);
  if (!std::isfinite(evaluate(here_.x + difference_step_ * v, hv))) hv.setConstant(std::nan(""));
  combine(1 / difference_step_, hv, -1 / difference_step_, here_.gradient, hv);
}

// Differences along the manifold need neither its curvature nor a point outside it.
void CallableIterate::tangent_hessian(const Vector& v, Vector& hv) {
  if (function_.hessian) return Iterate::tangent_hessian(v, hv);
  const double length = aim(v);
  hv.setConstant(v.size(), length > 0 ? std::nan("") : 0);
  if (!(length > 0) || !reach(difference_step_)) return;
  complete(next_);
  combine(length / difference_step_, next_.tangent, -length / difference_step_, here_.tangent, hv);
  manifold.project(here_.x, hv);
}

// A gradient that is noisy, as in single precision, needs a longer step than √ε.
Vector CallableIterate::tune_differences(const Vector& tangent) {
  if (function_.hessian) return {};
  Vector longer;
  Vector shorter;
  for (const double step : {0x1p-26, 0x1p-19, 0x1p-12}) {
    difference_step_ = 3 * step;
    tangent_hessian(tangent, longer);
    difference_step_ = step;
    tangent_hessian(tangent, shorter);
    if (norm(longer - shorter) < 1e-4 * norm(longer)) break;
  }
  return shorter;
}

double CallableIterate::hessian_accuracy() const {
  return function_.hessian ? epsilon : difference_step_;
}

}  // namespace ravine
