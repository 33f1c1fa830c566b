#include "descent/iterate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/krylov/curvature_probe.hpp"

namespace ravine {

void Iterate::poll_if_slow() const {
  if (here_.x.size() > 1'000'000) monitor.poll();
}

double Iterate::aim(VectorIn direction, double sign) {
  poll_if_slow();
  make_room(heading_, direction.size());
  heading_ = sign * direction;
  const double removed = manifold.project(here_.x, heading_);
  const double length = normalize(heading_);
  if (removed > length) manifold.project(here_.x, heading_);  // Cancellation left a normal part.
  first_slope_ = dot(heading_, here_.tangent);
  manifold.aim(here_.x, heading_);
  prepare();
  return length;
}

Vector Iterate::preconditioned(Vector v) {
  if (!preconditioner) return v;
  constexpr Index per_step = 4;  // Two in a step, and a descent takes more steps than a solve does.
  Vector image;
  manifold.project(here_.x, v);
  preconditioner(v, image);
  manifold.project(here_.x, image);
  if (dot(v, image) > 0 && ++preconditionings_ < per_step * most_preconditioned_steps(v.size()))
    return image;
  preconditioner = {};
  return v;
}

bool Iterate::advance(double step) {
  if (!reach(step)) return false;
  heading_.swap(velocity_);
  take_next();
  return true;
}

bool Iterate::move_to(const Vector& x, double ceiling) {
  assign(next_.x, x);
  poll_if_slow();
  if (!measure() || next_.value > ceiling) return false;
  take_next();
  return true;
}

bool Iterate::measure() {
  make_room(next_.gradient, next_.x.size());
  next_.value = evaluate(next_.x, next_.gradient);
  return std::isfinite(next_.value);
}

void Iterate::take_next() {
  complete(next_);
  if (!next_distance_) secant();
  stride_ = std::exchange(next_distance_, {}).value_or(infinity);
  lipschitz_ = std::max(0.9 * lipschitz_, next_rate_.value_or(lipschitz_));
  std::swap(here_, next_);
  arrive();
}

std::optional<double> Iterate::secant() {
  next_rate_.reset();
  if (here_.x.size() == 0) return std::nullopt;
  const double distance = std::sqrt(combine(1, next_.x, -1, here_.x, difference_));
  next_distance_ = distance;
  if (distance < 1e3 * epsilon) return std::nullopt;
  return next_rate_ =
             std::sqrt(combine(1, next_.gradient, -1, here_.gradient, difference_)) / distance;
}

void Iterate::complete(Position& position) const {
  assign(position.tangent, position.gradient);
  const double normal = manifold.project(position.x, position.tangent);
  position.residual = norm(position.tangent);
  position.gradient_norm = std::hypot(position.residual, normal);
}

void Iterate::tangent_hessian(const Vector& v, Vector& hv) {
  hessian(v, hv);
  manifold.correct_hessian(here_.x, here_.gradient, v, hv);
}

}  // namespace ravine
