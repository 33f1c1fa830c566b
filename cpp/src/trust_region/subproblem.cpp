#include "trust_region/subproblem.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "run/last_product.hpp"

namespace ravine {

Candidate Subproblem::examine(Vector x, bool inside) {
  Candidate point;
  point.x = std::move(x);
  point.inside = inside && norm(point.x) < 1;
  if (point.inside) {
    point.length = norm(point.x);
  } else {
    normalize(point.x);
  }
  measure_or_keep(point.x, monitor, [&] { quadratic.multiply(point.x, point.t); });
  return complete(std::move(point));
}

Candidate Subproblem::measure(Vector x, Vector ax, bool inside) {
  const double length = norm(x);
  if (inside && length < 1) return complete({std::move(x), std::move(ax), true, length});
  return complete({x / length, ax / length});
}

/// From x, and Ax in the place of t.
Candidate Subproblem::complete(Candidate point) {
  point.value = 0.5 * dot(point.x, point.t) + dot(point.x, quadratic.b());
  if (!std::isfinite(point.value)) quadratic.halt_not_finite();
  if (!point.inside) quadratic.raise_norm(norm(point.t));
  add_multiple(point.t, 1, quadratic.b());
  if (!point.inside) point.multiplier = -dot(point.x, point.t);
  if (region == Region::ball) point.multiplier = std::max(point.multiplier, 0.0);
  add_multiple(point.t, point.multiplier, point.x);
  point.residual = norm(point.t);
  if (monitor.offer(point.x, point.value, point.multiplier)) {
    monitor.set_residual(reported(point.residual, point.length));
  }
  return point;
}

double Subproblem::scale(double length) const {
  return quadratic.norm() * length + quadratic.b_norm();
}

// Inside the ball the gradient vanishes, and gives the test nothing to go by. So it counts as no
// shorter than makes the target tol²·S, which at the default tol is the rounding.
double Subproblem::gradient(double multiplier, double length) const {
  return std::max(std::abs(multiplier) * length, tol() / 100 * scale(length));
}

double Subproblem::target(double multiplier, double length) const {
  return test_.target(scale(length), gradient(multiplier, length), scale(length));
}

bool Subproblem::meets_test(const Candidate& point) const {
  const double size = scale(point.length);
  return point.residual <= test_.last_resort(size, gradient(point.multiplier, point.length), size);
}

double Subproblem::reported(double residual, double length) const {
  return test_.reported(residual, scale(length));
}

void Subproblem::note_flat(VectorIn direction) {
  may_hide_a_fall_ =
      quadratic.floor() < 0 && quadratic.hides_value(direction, 0, quadratic.eigenvalue_noise());
}

// For feasible y at a distance d ≤ 2 from x, with A + μI ⪰ σI,
//   q(y) − q(x) = tᵀ(y − x) + ½(y − x)ᵀ(A + μI)(y − x) + ½μ(‖x‖² − ‖y‖²) ≥ −‖t‖d + ½σd².
Evidence Subproblem::weigh(const Candidate& point, double floor) {
  const double error = monitor.product_rounding(quadratic.size()) * scale(point.length);
  const double slope = point.residual + error;
  const double sigma = floor + point.multiplier;
  const double distance = 2 * sigma > slope ? slope / sigma : 2;
  const double noise = error * point.length;
  return {.value = point.value,
          .curvature = std::abs(point.multiplier),
          .gap = distance * (slope - 0.5 * sigma * distance) + noise,
          .noise = noise,
          .in_doubt = (point.inside && may_hide_a_fall_) ||
                      quadratic.hides_value(point.x, point.value, noise)};
}

void Subproblem::conclude(const Candidate& point, const Evidence& evidence,
                          std::string_view proof) {
  const double residual = reported(point.residual, point.length);
  monitor.set_answer(point.x, point.value, point.multiplier);
  evidence_ = evidence;
  ending.propose(
      meets_test(point)
          ? judge(evidence, monitor.units(), tol(), proof,
                  "The point is stationary and no better one showed, but that is no proof. "
                  "method='cholesky' or 'spectral' gives the tightest bound.")
          : Verdict{Status::stalled, below_rounding(residual)});
  monitor.record(point.x, point.value, residual);
}

}  // namespace ravine
