#include "proof/sphere.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ravine/methods/sphere.hpp"

namespace ravine::proof {

SpherePoint SpherePoint::of(UnitQuadratic& quadratic, Region region, Vector x, Vector ax,
                            double length) {
  SpherePoint point{std::move(x), std::move(ax), length < 1, length};
  point.value = 0.5 * dot(point.x, point.t) + dot(point.x, quadratic.b());
  if (!std::isfinite(point.value)) quadratic.halt_not_finite();
  if (!point.inside) quadratic.raise_norm(norm(point.t));
  add_multiple(point.t, 1, quadratic.b());
  if (!point.inside) point.multiplier = -dot(point.x, point.t);
  if (region == Region::ball) point.multiplier = std::max(point.multiplier, 0.0);
  add_multiple(point.t, point.multiplier, point.x);
  point.residual = norm(point.t);
  return point;
}

double fall_within_sphere(double slope, double curvature) {
  const double distance = 2 * curvature > slope ? slope / curvature : 2;
  return distance * (slope - 0.5 * curvature * distance);
}

SphereCheck::Evidence SphereCheck::unproven(const SpherePoint& point, double noise) const {
  const auto data_rounding = [&quadratic = quadratic_, &point, precision = monitor_.precision()] {
    return precision * quadratic.usual_curvature(point.x) * point.length * point.length;
  };
  // The bound has as much rounding as the value.
  return {{point.value, -infinity, 2 * noise, monitor_.units().constant(),
           std::abs(point.multiplier), data_rounding}};
}

double SphereCheck::entrywise_noise(const SpherePoint& point, const ShiftInvert& inverse) const {
  return inverse.blur(point.x, point.multiplier) +
         rounding(point.x.size()) * point.x.cwiseProduct(quadratic_.b()).cwiseAbs().sum();
}

// For feasible y at a distance d ≤ 2 from x, with A + μI ⪰ σI,
//   q(y) − q(x) = tᵀ(y − x) + ½(y − x)ᵀ(A + μI)(y − x) + ½μ(‖x‖² − ‖y‖²) ≥ −‖t‖d + ½σd².
SphereCheck::Evidence SphereCheck::by_floor(const SpherePoint& point, double floor,
                                            std::string_view source) const {
  const double error = monitor_.product_rounding(quadratic_.size()) *
                       (quadratic_.norm() * point.length + quadratic_.b_norm());
  Evidence evidence = unproven(point, error * point.length);
  evidence.gap.bound = point.value - error * point.length -
                       fall_within_sphere(point.residual + error, floor + point.multiplier);
  evidence.source = source;
  return evidence;
}

SphereCheck::Evidence SphereCheck::by_discs(const SpherePoint& point) const {
  return by_floor(point, quadratic_.floor(), "Gershgorin's discs");
}

SphereCheck::Evidence SphereCheck::by_spectrum(const SpherePoint& point) const {
  const double lowest = quadratic_.eigenvalues().minCoeff();
  return by_floor(point, lowest - 2 * quadratic_.eigenvalue_noise(), "the eigendecomposition of A");
}

// If K = A + (μ + δ)I is positive definite, then the Lagrangian for μ + δ is convex, and its
// minimum lies ½wᵀK⁻¹w below its value at x, where w = t + δx. Factors serve for any higher shift
// too.
SphereCheck::Evidence SphereCheck::by_factors(const SpherePoint& point, ShiftInvert& inverse,
                                              double noise) const {
  Evidence evidence = unproven(point, std::max(noise, entrywise_noise(point, inverse)));
  evidence.source = "a Cholesky factorisation";
  if (!inverse.proven_definite()) return evidence;
  const double delta = std::max(inverse.shift() - point.multiplier, 0.0);
  const Vector w = point.t + delta * point.x;
  evidence.gap.bound = point.value - 0.5 * std::abs(dot(w, inverse.solve(w))) -
                       0.5 * delta * (1 - point.length) * (1 + point.length) -
                       evidence.gap.rounding / 2;
  return evidence;
}

std::optional<SphereCheck::Evidence> SphereCheck::by_shift(const SpherePoint& point,
                                                           ShiftInvert& inverse, VectorIn lowest,
                                                           double widening) const {
  constexpr int attempts = 3;  // The growth that one finds is mostly enough for the next.
  const double allowed = unproven(point, entrywise_noise(point, inverse)).gap.allowed(tol_);
  const double blur = inverse.blur(lowest, point.multiplier);
  double growth = inverse.usual_growth(0);
  for (int attempt = 0; attempt < attempts; ++attempt) {
    const double margin = widening * std::max(allowed / 4, 4 * growth * blur);
    const auto count = inverse.count_below(-point.multiplier - margin, 0, growth);
    if (count == ShiftInvert::Count::refuted) break;
    if (count == ShiftInvert::Count::proven)
      return by_factors(point, inverse, point.inside ? 0 : growth * blur);
  }
  return std::nullopt;
}

bool SphereCheck::may_hide_a_fall(VectorIn direction) const {
  return quadratic_.floor() < 0 &&
         !owed_to_data(quadratic_.eigenvalue_noise(),
                       monitor_.precision() * quadratic_.usual_curvature(direction));
}

// A residual that is small only beside the steepest variables may leave much to gain in the others.
Verdict SphereCheck::vetted(const SpherePoint& point, const Gap& gap, Verdict claim) const {
  const double share = std::max(doubtful_share, 100 * tol_);
  const double size = std::max(gap.stand_in, std::abs(point.value));
  if (!claim.success() || monitor_.controls().gtol || point.residual <= share * size) return claim;
  const double gain = quadratic_.gain_by_variables(point.t, point.multiplier);
  if (gain <= std::max(share * size, rounding_margin * gap.rounding)) return claim;
  return hidden(gain, monitor_.units(), advice_on_scales(quadratic_, monitor_));
}

void SphereCheck::conclude(const SpherePoint& point, const Evidence& evidence,
                           Verdict claim) const {
  const Gap& gap = evidence.gap;
  const std::string_view advice = advice_on_scales(quadratic_, monitor_);
  monitor_.set_bound(gap.bound);
  if (!claim.success()) return monitor_.finish(std::move(claim));
  if (gap.standing(tol_) == Standing::open) {
    claim = evidence.suspect ? hidden(std::min(gap.uncertainty(), quadratic_.eigenvalue_noise()),
                                      monitor_.units(), advice)
                             : vetted(point, gap, std::move(claim));
  }
  monitor_.finish(
      verdict_on(gap, tol_, monitor_.units(), {evidence.source, advice}, std::move(claim)));
}

void SphereCheck::review_descent() const {
  const SpherePoint point{.x = monitor_.best_point(),
                          .t = {},
                          .value = monitor_.best_value(),
                          .multiplier = monitor_.multiplier().value_or(0)};
  const Gap gap = unproven(point, quadratic_.eigenvalue_noise()).gap;
  monitor_.settle(verdict_on(gap, tol_, monitor_.units(),
                             {"", advice_on_scales(quadratic_, monitor_)}, monitor_.verdict()));
}

void extend_to_larger_ball(Monitor& monitor) {
  const bool inside = monitor.multiplier() == 0;
  if (!inside || monitor.verdict().status != Status::optimal) monitor.withdraw_bound();
  if (!inside && monitor.verdict().success()) {
    monitor.settle({Status::stalled,
                    "b is lost in rounding beside A times the radius. Take a smaller radius."});
  }
}

std::string_view advice_on_scales(const UnitQuadratic& quadratic, const Monitor& monitor) {
  const bool stored = quadratic.matrix().origin().matrix->kind() != Operator::Kind::product;
  return stored && monitor.method() != Cholesky::name
             ? "Rescale the variables, or try method='cholesky', which bears unequal scales."
             : "Rescale the variables, or remove those that a huge entry pins.";
}

}  // namespace ravine::proof
