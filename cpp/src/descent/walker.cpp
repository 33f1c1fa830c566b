#include "descent/walker.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {

double Walker::aim(VectorIn direction, double sign) {
  heading_ = sign * direction;
  manifold.project(here_.x, heading_);
  const double length = normalize(heading_);
  manifold.project(here_.x, heading_);  // Of a short tangent, cancellation leaves a normal part.
  first_slope_ = dot(heading_, here_.tangent);
  manifold.aim(here_.x, heading_);
  prepare();
  return length;
}

bool Walker::advance(double step) {
  if (!reach(step)) return false;
  heading_.swap(velocity_);
  take_next();
  return true;
}

bool Walker::jump(const Vector& x) {
  next_.x = x;
  if (!measure()) return false;
  take_next();
  return true;
}

bool Walker::measure() {
  next_.value = evaluate(next_.x, next_.gradient);
  return std::isfinite(next_.value);
}

void Walker::take_next() {
  complete(next_);
  if (here_.x.size() > 0) {
    stride_ = std::sqrt(combine(1, next_.x, -1, here_.x, difference_));
    lipschitz_ = std::max(0.9 * lipschitz_, secant().value_or(lipschitz_));
  }
  std::swap(here_, next_);
  arrive();
}

std::optional<double> Walker::secant() {
  if (here_.x.size() == 0) return std::nullopt;
  const double square = combine(1, next_.x, -1, here_.x, difference_);
  if (square < 1e6 * epsilon * epsilon) return std::nullopt;
  return std::sqrt(combine(1, next_.gradient, -1, here_.gradient, difference_) / square);
}

void Walker::complete(Position& position) const {
  position.tangent = position.gradient;
  manifold.project(position.x, position.tangent);
  position.gradient_norm = norm(position.gradient);
  position.residual = norm(position.tangent);
}

void Walker::tangent_hessian(const Vector& v, Vector& hv) {
  hessian(v, hv);
  add_multiple(hv, here_.multiplier(), v);
  manifold.project(here_.x, hv);
}

}  // namespace ravine
