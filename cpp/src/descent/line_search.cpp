#include "descent/line_search.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vectors.hpp"

namespace ravine {
namespace {

/// Where the cubic through two samples has its minimum, as a fraction of the way between them.
double cubic_minimum(const Sample& low, const Sample& high) {
  const double mean = (high.change - low.change) / (high.step - low.step);
  const double bend = low.slope + high.slope - 3 * mean;
  const double root = std::sqrt(bend * bend - low.slope * high.slope);
  const double fraction = (root + bend - low.slope) / (high.slope - low.slope + 2 * root);
  return std::isfinite(fraction) ? fraction : 0.25;
}

/// Where the slope would reach 0, were it linear.
double extrapolate(const Sample& before, const Sample& last) {
  const double rise = (last.slope - before.slope) / (last.step - before.step);
  const double root = rise > 0 ? last.step - last.slope / rise : infinity;
  return std::min(root, 10 * last.step);
}

}  // namespace

std::optional<double> wolfe_search(Line& line, double first, double longest, double flatness) {
  constexpr double decrease = 1e-4;
  const double slope = line.first_slope();
  Sample low{0, 0, slope};             // f still falls here,
  Sample high{infinity, infinity, 0};  // and has a minimum before here.
  Sample best = low;
  double step = first > 0 ? std::min(first, longest) : std::min(1.0, longest);
  for (int trial = 0; trial < 50 && slope < 0; ++trial) {
    const Sample sample = line.at(step);
    const bool lower = sample.change <= decrease * step * slope && sample.change <= low.change;
    if (lower &&
        (std::abs(sample.slope) <= -flatness * slope || (step == longest && sample.slope < 0))) {
      return step;
    }
    if (lower && sample.change < best.change) best = sample;
    const Sample before = low;
    (lower && sample.slope < 0 ? low : high) = sample;

    // Interpolation can creep, so after a few trials every other one is made to gain ground.
    const bool forced = trial > 2 && trial % 2 == 1;
    if (high.step == infinity) {
      step = std::min(std::max(extrapolate(before, low), forced ? 2 * step : step), longest);
      continue;
    }
    const double width = high.step - low.step;
    if (width <= flatness * low.step / 10 || width < epsilon / 16) break;
    const double margin = forced ? 0.3 : 1e-3;
    step = low.step + width * std::clamp(cubic_minimum(low, high), margin, 1 - margin);
  }
  return best.step > 0 ? std::optional(best.step) : std::nullopt;
}

}  // namespace ravine
