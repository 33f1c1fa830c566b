#include "proximal/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine::proximal {
namespace {

/// The share of the slope by which a step must lower the value.
constexpr double sufficient_decrease = 1e-4;

bool falls(const Search::Trial& trial) {
  return trial.slope < 0 && trial.change <= sufficient_decrease * trial.slope;
}

/// Whether nine tenths of the slope are left at the end, against the second Wolfe condition.
bool still_falls(const Search::Trial& trial) {
  constexpr double flatness = 0.9;
  return trial.way.sy < (flatness - 1) * trial.slope;
}

}  // namespace

double Search::noise(const Point& here) const {
  constexpr double roundings = 16;
  constexpr double most = 1e-5;  // Of f's terms. More is no rounding, but a wrong gradient.
  const double terms = std::abs(here.f) + std::abs(here.h) + std::abs(here.mu);
  return roundings * monitor_.precision() * terms +
         std::min(seen_noise_, most * (terms + test_.variation()));
}

// Near a minimum a difference of f is lost in rounding long before a slope is. Where the two agree
// to that rounding, the trapezoid rule on the slopes gives the change, as in W. W. Hager and
// H. Zhang's approximate Wolfe conditions.
void Search::measure(const Point& here, Trial& trial) {
  trial.change = infinity;
  if (!problem_.evaluate(trial.point)) {
    left_domain_ = true;
    return;
  }
  Secant& way = trial.way;
  way.measure(here, trial.point);
  test_.see(trial.point, way);
  const double of_kinks = problem_.kinks().change(here.x, way.s);
  trial.slope = dot(here.g, way.s) + of_kinks;
  const double measured = trial.point.f - here.f + of_kinks;
  const double integrated = trial.slope + way.sy / 2;
  // Neither curvature nor a kink makes the two differ by far more than the slopes account for.
  // Nor do they leave f just as it was, where it hardly bends.
  constexpr double far_more = 10;
  const double difference = std::abs(measured - integrated);
  if (difference > far_more * (std::abs(trial.slope) + std::abs(way.sy)) ||
      (trial.point.f == here.f && std::abs(way.sy) < -trial.slope / far_more))
    seen_noise_ = std::max(seen_noise_, 2 * difference);
  // The terms of f may be far larger than f, and are about those of the gradient times x.
  const double doubt = noise(here) + monitor_.precision() * test_.variation();
  least_value_ = std::min(least_value_, here.value());
  const bool below_rounding = difference <= doubt && trial.point.value() <= least_value_ + doubt;
  trial.change = below_rounding ? integrated : measured;
}

double Search::extend(const Point& here, const Vector& d) {
  constexpr double growth = 4;
  double multiple = 1;
  while (still_falls(found) && multiple < horizon) {
    assign(further_.point.x, found.point.x);
    problem_.kinks().extend(further_.point.x, d, (growth - 1) * multiple);
    if (further_.point.x == found.point.x) break;
    measure(here, further_);
    if (!falls(further_) || !(further_.change < found.change)) break;
    std::swap(found, further_);
    multiple *= growth;
  }
  return multiple;
}

double Search::run(const Point& here, const Vector& d, bool guess) {
  constexpr int most_trials = 40;
  constexpr int patient_trials = 5;  // After these, the step is wrong by orders of magnitude.
  constexpr double mildest = 0.5;
  constexpr double usual = 0.1;
  constexpr double harshest = 1e-3;
  double share = 1;
  problem_.kinks().land(here.x, d, found.point.x);
  for (int count = 0; count < most_trials && found.point.x != here.x; ++count) {
    measure(here, found);
    if (falls(found) && count == 0 && !guess) left_domain_ = false;
    if (falls(found)) return count == 0 && !problem_.on_sphere() ? extend(here, d) : share;
    if (std::isfinite(found.change) && !(found.slope < 0) && !problem_.on_sphere()) break;
    const bool patient = count < patient_trials;
    const double to_minimum = std::isfinite(found.change) && found.slope < 0
                                  ? found.slope / (2 * (found.slope - found.change))
                                  : mildest;
    share *=
        std::clamp(to_minimum, guess || !patient ? harshest : usual, patient ? mildest : usual);
    found.point.x = here.x + share * d;
    found.point.x = problem_.kinks().box().clip(found.point.x);
  }
  return 0;
}

}  // namespace ravine::proximal
