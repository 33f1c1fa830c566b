#include "trust_region/subproblem.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "ravine/methods/sphere.hpp"
#include "run/last_product.hpp"

namespace ravine {

Candidate Subproblem::examine(Vector x, bool inside) {
  const bool stays = inside && norm(x) < 1;
  if (!stays) normalize(x);
  const double length = stays ? norm(x) : 1;
  Vector ax;
  measure_or_keep(x, monitor, [&] { quadratic.multiply(x, ax); });
  return offered(std::move(x), std::move(ax), length);
}

Candidate Subproblem::measure(Vector x, Vector ax, bool inside) {
  const double length = norm(x);
  if (inside && length < 1) return offered(std::move(x), std::move(ax), length);
  return offered(x / length, ax / length, 1);
}

Candidate Subproblem::offered(Vector x, Vector ax, double length) {
  Candidate point = Candidate::of(quadratic, region, std::move(x), std::move(ax), length);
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
  return test.target(scale(length), gradient(multiplier, length), scale(length));
}

bool Subproblem::meets_test(const Candidate& point) const {
  const double size = scale(point.length);
  return point.residual <= test.last_resort(size, gradient(point.multiplier, point.length), size);
}

double Subproblem::reported(double residual, double length) const {
  return test.reported(residual, scale(length));
}

void Subproblem::note_flat(VectorIn direction) {
  may_hide_a_fall_ = check.may_hide_a_fall(direction);
}

void Subproblem::conclude(const Candidate& point, Evidence evidence) {
  const double residual = reported(point.residual, point.length);
  monitor.set_answer(point.x, point.value, point.multiplier);
  concluded_residual_ = point.residual;
  concluded_rounding_ = evidence.gap.rounding;
  evidence.suspect = evidence.suspect || (point.inside && may_hide_a_fall_);
  Verdict claim{Status::converged,
                text("The point is stationary and no better one showed, but that is no proof. ",
                     monitor.method() == Krylov::name
                         ? "method='cholesky' or 'spectral' gives the tightest bound."
                         : "A is singular to rounding there, which leaves the gap open.")};
  if (!meets_test(point)) claim = {Status::stalled, below_rounding(residual)};
  check.conclude(point, evidence, std::move(claim));
  monitor.record(point.x, point.value, residual);
}

}  // namespace ravine
