#include "proximal/problem.hpp"

#include <cmath>
#include <utility>

#include "proof/ray.hpp"

namespace ravine::proximal {

void Secant::measure(const Point& from, const Point& to) {
  const auto subtract = [](const Vector& a, const Vector& b, Vector& difference) {
    const double square = combine(1, a, -1, b, difference);
    return std::isnormal(square * epsilon) ? std::sqrt(square) : norm(difference);
  };
  s_length = subtract(to.x, from.x, s);
  y_length = subtract(to.g, from.g, y);
  sy = dot(s, y);
}

Problem::Problem(const Function& f, Kinks kinks, Options given, Monitor& monitor)
    : options(given), f_(f), kinks_(std::move(kinks)), monitor_(monitor) {
  monitor.units() = {.length = options.radius.value_or(1), .value = options.maximize ? -1 : 1};
  if (options.radius) kinks_.scale(*options.radius);
}

bool Problem::evaluate(Point& point) {
  point.f = infinity;
  const double length = on_sphere() ? normalize(point.x) : norm(point.x);
  if (!std::isfinite(length) || (on_sphere() && length == 0)) return false;
  point.length = on_sphere() ? 1 : length;
  monitor_.count_evaluations();
  const double sign = options.maximize ? -1 : 1;
  const double radius = options.radius.value_or(1);
  if (radius != 1) on_radius_ = radius * point.x;
  make_room(point.g, point.x.size());
  point.g.setZero();
  if (options.outside != nullptr) *options.outside = {};
  const double f = sign * f_(as_span(radius != 1 ? on_radius_ : point.x), as_span(point.g));
  if (options.outside != nullptr && !options.outside->gradient.empty()) {
    fenced_ = true;
    return false;
  }
  if (f == -infinity && !on_sphere()) {
    monitor_.set_answer(point.x, f);
    proof::halt_at_infinite_value(monitor_);
  }
  if (sign * radius != 1) point.g *= sign * radius;
  point.gradient_norm = norm(point.g);
  point.h = kinks_.value(point.x);
  if (!std::isfinite(f + point.h) || !std::isfinite(point.gradient_norm)) return false;
  point.f = f;
  if (on_sphere()) {
    point.mu = -(dot(point.g, point.x) + point.h);
    add_multiple(point.g, point.mu, point.x);
  }
  return true;
}

}  // namespace ravine::proximal
