#include "descent/quadratic_iterate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {

QuadraticIterate::QuadraticIterate(UnitQuadratic& quadratic, Sphere& sphere, const Vector& start,
                                   Monitor& run)
    : Iterate(sphere, run), quadratic_(quadratic) {
  move_to(start);
}

double QuadraticIterate::value_from_product(const Vector& x, const Vector& ax, Vector& gradient) {
  const double value = 0.5 * dot(x, ax) + dot(x, quadratic_.b());
  if (!std::isfinite(value)) quadratic_.halt_not_finite();
  combine(1, ax, 1, quadratic_.b(), gradient);
  return value;
}

double QuadraticIterate::evaluate(const Vector& x, Vector& gradient) {
  quadratic_.multiply(x, gradient);
  return value_from_product(x, gradient, gradient);
}

bool QuadraticIterate::measure() {
  quadratic_.multiply(next_.x, ax_);
  quadratic_.raise_norm(norm(ax_));
  updates_ = 0;
  next_.value = value_from_product(next_.x, ax_, next_.gradient);
  return true;
}

void QuadraticIterate::refresh() {
  if (updates_ == 0) return;
  next_.x = here_.x;
  measure();
  complete(next_);
  std::swap(here_, next_);
}

void QuadraticIterate::arrive() { monitor.offer(here_.x, here_.value, multiplier()); }

void QuadraticIterate::prepare() {
  quadratic_.multiply(heading(), ay_, Precision::full, updates_ % 2 == 0);
  const double length = norm(ay_);
  if (!std::isfinite(length)) quadratic_.halt_not_finite();
  quadratic_.raise_norm(length);
  bend_ = dot(heading(), ay_) - dot(here_.x, ax_);
  cross_ = dot(here_.x, ay_);
  along_b_ = dot(here_.x, quadratic_.b());
}

bool QuadraticIterate::reach(double step) {
  constexpr int between_products = 200;  // Each update adds its rounding to Ax.
  manifold.retract(here_.x, heading(), step, next_.x, velocity_);
  if (++updates_ > between_products) return measure();
  combine(std::cos(step), ax_, std::sin(step), ay_, ax_);
  next_.value = value_from_product(next_.x, ax_, next_.gradient);
  return true;
}

// Every term has a factor that vanishes with the step, so the change keeps its digits when it is
// far below the rounding of f.
Sample QuadraticIterate::at(double step) {
  const double sine = std::sin(step);
  const double cosine = std::cos(step);
  const double drop = cosine > 0 ? sine * sine / (1 + cosine) : 1 - cosine;  // 1 − cos s
  return {
      step, (first_slope() + 0.5 * bend_ * sine) * sine - (cross_ * sine + along_b_) * drop,
      (first_slope() + bend_ * sine) * cosine - cross_ * (2 * cosine + 1) * drop - along_b_ * sine};
}

std::optional<double> QuadraticIterate::search(double /*first*/, double longest,
                                               double /*flatness*/, Valley valley) {
  if (!(first_slope() < 0)) return std::nullopt;
  if (quadratic_.b_norm() == 0)
    return std::min(0.5 * std::atan2(-2 * first_slope(), bend_), longest);

  // The whole circle has at most two minima, so a coarse scan brackets those on the arc.
  constexpr int pieces = 8;
  Sample best = at(longest);
  Sample low{0, 0, first_slope()};
  for (int piece = 1; piece <= pieces; ++piece) {
    const Sample high = at(longest * piece / pieces);
    if (low.slope < 0 && high.slope >= 0) {
      const Sample minimum = at(root_of_slope(low, high));
      if (valley == Valley::nearest && minimum.change < 0) return minimum.step;
      if (minimum.change < best.change) best = minimum;
    }
    low = high;
  }
  return best.change < 0 ? best.step : wolfe_search(*this, longest / pieces, longest, 1e-6);
}

/// The Illinois form of the method of false position.
double QuadraticIterate::root_of_slope(Sample low, Sample high) {
  double step = low.step;
  const Sample* kept = nullptr;
  for (int iteration = 0; iteration < 60; ++iteration) {
    const double next = low.step + (high.step - low.step) * low.slope / (low.slope - high.slope);
    if (std::abs(next - std::exchange(step, next)) <= 1e-11 * next) break;
    const Sample sample = at(step);
    Sample& other = sample.slope < 0 ? high : low;
    (sample.slope < 0 ? low : high) = sample;
    if (std::exchange(kept, &other) == &other) other.slope /= 2;
  }
  return step;
}

}  // namespace ravine
