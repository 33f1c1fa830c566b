#include "proof/cuts.hpp"

#include <algorithm>
#include <cmath>

#include "run/tolerances.hpp"

namespace ravine::proof {

double least_change(const Vector& s, const Vector& doubt, const Vector& centre, const Box& box) {
  double least = 0;
  for (Index j = 0; j < s.size(); ++j) {
    const double rising = s[j] + doubt[j];
    const double falling = s[j] - doubt[j];
    least += std::min(rising > 0 ? rising * (box.lower[j] - centre[j]) : 0,
                      falling < 0 ? falling * (box.upper[j] - centre[j]) : 0);
  }
  return least;
}

double least_value(const Mix& mix, const Vector& centre, const Box& box, double precision) {
  Vector s = Vector::Zero(centre.size());
  Vector doubt = s;
  double least = 0;
  for (Index k = 0; k < mix.weights.size(); ++k) {
    const auto g = mix.slopes.col(k);
    const auto x = mix.points.col(k);
    const double terms =
        std::abs(mix.values[k]) + g.cwiseAbs().dot(x.cwiseAbs() + centre.cwiseAbs());
    least += mix.weights[k] * (mix.values[k] + g.dot(centre - x) - 8 * precision * terms);
    add_multiple(s, mix.weights[k], g);
    doubt += 4 * precision * mix.weights[k] * g.cwiseAbs();
  }
  least += least_change(s, doubt, centre, box);
  return std::isnan(least) ? -infinity : least;
}

void refute_domain(const Mix& mix, const Vector& centre, const Box& box, Monitor& monitor) {
  constexpr double inner_accuracy = 1e-9;  // Of the terms, for the solver behind those functions.
  const double vanishing = std::max(1e-13, 2 * monitor.precision());
  const Vector terms = mix.slopes.cwiseAbs() * mix.weights;
  Vector s = mix.slopes * mix.weights;
  s = (s.array().abs() > vanishing * terms.array()).select(s, 0);
  double least = least_change(s, Vector::Zero(s.size()), centre, box);
  for (Index k = 0; k < mix.weights.size(); ++k) {
    const auto g = mix.slopes.col(k);
    const auto x = mix.points.col(k);
    const double size = mix.values[k] + g.cwiseAbs().dot(x.cwiseAbs() + centre.cwiseAbs());
    least += mix.weights[k] *
             (mix.values[k] + g.dot(centre - x) - std::max(inner_accuracy, vanishing) * size);
  }
  if (least > 0) {
    monitor.halt(Status::infeasible,
                 "A combination of what Outside reported shows that no point within the bounds is "
                 "in the objective's domain.");
  }
}

void conclude_by_cuts(double bound, ValueScales scales, bool known_convex, Monitor& monitor) {
  monitor.set_bound(bound);
  const Status status = monitor.verdict().status;
  if (status != Status::converged && status != Status::stalled) return;

  const double value = monitor.best_value();
  const Gap gap{.value = value,
                .bound = std::min(bound, value),
                .rounding = scales.rounding,
                .data_rounding = [&] { return scales.data_rounding; },
                .variation = scales.variation};
  const double tol = monitor.controls().tol.value_or(default_tol);
  if (!gap.proves(tol)) return;
  if (known_convex)
    return monitor.settle(verdict_on(gap, tol, monitor.units(), {"the cuts", ""}, {}));
  if (status == Status::stalled)
    monitor.settle(
        {Status::converged, "If f is convex, the bound from the cuts proves the value."});
}

}  // namespace ravine::proof
