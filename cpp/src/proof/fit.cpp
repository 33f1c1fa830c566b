#include "proof/fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/operators/entrywise.hpp"
#include "proof/sphere.hpp"

namespace ravine::proof {
namespace {

/// |A||v| or |A|ᵀ|v|. Without the entries, random factors on v's give about as much, or less.
Vector term_sizes(const UnitFit& fit, bool transposed, const Vector& v) {
  if (fit.entries != nullptr)
    return fit.factor * mapped_product(fit.entries->view(), transposed, v.cwiseAbs(), magnitude);
  Random random(0xd1a6);
  const auto probe = [&]() -> Vector {
    const Vector scrambled = v.cwiseProduct(random.direction(v.size()).cwiseSign());
    return (transposed ? fit.a.transpose_times : fit.a.times)(scrambled).cwiseAbs();
  };
  const Vector first = probe();
  return first.cwiseMax(probe());
}

/// `slope` and `error` are bounds on ‖t‖ and ‖e‖, and `noise` is the rounding in the value.
Gap gap_from(const UnitFit& fit, const FitPoint& point, double slope, double error, double noise,
             double least, const Monitor& monitor) {
  const double mu = point.multiplier;
  // Inside the ball μ is 0, and elsewhere x is on the sphere.
  const double fall = std::min(fall_within_sphere(slope, mu),
                               fall_within_sphere(slope + least * error, mu + least * least));
  const bool homogeneous = fit.region == Region::sphere && fit.b.isZero(0);
  const double of_data = monitor.precision() *
                         (homogeneous ? fit.least_column * fit.least_column : fit.b.squaredNorm());
  // How far f rises from x to −x, or to A's longest direction.
  const Vector image = point.misfit + fit.b;
  const double variation =
      std::max(2 * std::abs(dot(fit.b, image)), (fit.norm * fit.norm - dot(image, image)) / 4);
  return {.value = point.value(),
          .bound = std::max(point.value() - error * error / 2 - fall - noise, 0.0),
          .rounding = 2 * noise,
          .stand_in = fit.region == Region::sphere ? std::abs(mu) : 0,
          .data_rounding = [of_data] { return of_data; },
          .variation = variation};
}

}  // namespace

Gap gap_by_norm(const UnitFit& fit, const FitPoint& point, double least, const Monitor& monitor) {
  const double share = monitor.product_rounding(fit.a.rows + fit.a.columns);
  const double error = share * (fit.norm * norm(point.x) + norm(fit.b));
  const double misfit = norm(point.misfit);
  return gap_from(fit, point, norm(point.t) + share * fit.norm * misfit, error,
                  error * (misfit + error), least, monitor);
}

Gap gap_by_entries(const UnitFit& fit, const FitPoint& point, const Vector& y, double least,
                   const Monitor& monitor) {
  const Vector errors = monitor.product_rounding(fit.a.columns) *
                        (term_sizes(fit, false, point.x) + fit.b.cwiseAbs());
  const Vector pull = point.multiplier * point.x;
  const Eigen::ArrayXd t = (fit.a.transpose_times(y) + pull).cwiseAbs();
  const Eigen::ArrayXd vanishing =
      monitor.product_rounding(fit.a.rows) * (term_sizes(fit, true, y) + pull.cwiseAbs());
  const Vector slopes = (t > vanishing).select(t, 0);
  return gap_from(fit, point, norm(slopes), norm(point.misfit - y) + norm(errors),
                  dot(errors, point.misfit.cwiseAbs() + errors), least, monitor);
}

void conclude(const Gap& gap, double tol, std::string_view source, Verdict claim,
              Monitor& monitor) {
  monitor.set_bound(gap.bound);
  const Wording wording{source, "Centre A's columns and b, and give the rows like sizes."};
  monitor.finish(verdict_on(gap, tol, monitor.units(), wording, std::move(claim)));
}

Result with_own_value(Result result, const LeastSquares& fit, bool maximize) {
  // What interrupted the run may have been a product with A.
  if (!std::isfinite(result.fun) || result.status == Status::interrupted) return result;
  std::vector<double> gradient(result.x.size());
  result.fun = fit(result.x, gradient);
  result.bound =
      maximize ? std::max(result.bound, result.fun) : std::clamp(result.bound, 0.0, result.fun);
  result.gap = std::abs(result.fun - result.bound);

  // Random factors on x show the size of the terms that cancelled.
  const auto x = as_vector(result.x);
  const Vector scrambled =
      std::sqrt(static_cast<double>(x.size())) * x.cwiseProduct(Random(0xd1a6).direction(x.size()));
  const double of_data = epsilon * as_vector(fit.b()).squaredNorm();
  const Gap gap{.value = result.fun,
                .rounding = epsilon * fit(as_span(scrambled), gradient),
                .stand_in = std::abs(result.multiplier.value_or(0)) * x.squaredNorm(),
                .data_rounding = [of_data] { return of_data; }};
  if (result.status == Status::converged && of_data > 0 && gap.hides_value(0)) {
    const Verdict verdict = hidden(gap.rounding, {}, "method='spectral' does not square A.");
    result.status = verdict.status;
    result.message = verdict.message;
  }
  return result;
}

}  // namespace ravine::proof
