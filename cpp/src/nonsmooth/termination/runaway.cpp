#include "nonsmooth/termination/runaway.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {
namespace {

constexpr double horizon_factor = 1e40;
/// The fall must be this many times the size of f at the start,
constexpr double vast_fall = 1e10;
/// and this many times the spread.
constexpr double clear_of_rounding = 1e3;
/// The ray is sampled at distances that differ by this factor.
constexpr double ladder = 100;
constexpr Index samples_for_spread = 5;

double size_at_start(const Problem& problem) {
  const Point& start = problem.start();
  return start.magnitude() + problem.first_step() * norm(start.g);
}

}  // namespace

double horizon(const Problem& problem) {
  const double scale = std::max({1.0, problem.first_step(), norm(problem.start().x)});
  return std::min(horizon_factor * scale, 1e304);
}

bool beyond_horizon(const Problem& problem) {
  return norm(problem.best().x) > 1e-3 * horizon(problem);
}

bool ran_away(const Problem& problem) {
  return beyond_horizon(problem) ||
         problem.start().f - problem.best().f > vast_fall * size_at_start(problem);
}

void RayTest::sample(Problem& problem) {
  for (; samples_ < samples_for_spread; ++samples_) {
    const Vector noise = Random(samples_).direction(direction_.size());
    const Vector last_digits = 1 + 1e-13 / noise.lpNorm<Eigen::Infinity>() * noise.array();
    const double f =
        problem.value_aside(problem.start().x + share_ * direction_.cwiseProduct(last_digits));
    lowest_ = std::min(lowest_, f);
    highest_ = std::max(highest_, f);
  }
}

std::optional<Verdict> RayTest::run(Problem& problem) {
  const double first = problem.start().f;
  if (!under_way()) {
    direction_ = problem.best().x - problem.start().x;
    fall_ = first - problem.best().f;
    share_ = beyond_horizon(problem) ? 1 : ladder;
  }
  // Beyond the best point first, and then back towards the start.
  bool unbounded = false;
  bool open = true;
  while (open && !unbounded && share_ * fall_ > vast_fall * size_at_start(problem)) {
    sample(problem);
    const double doubt = highest_ == lowest_ ? 0 : clear_of_rounding * (highest_ - lowest_);
    const double fall = first - highest_;
    if (share_ > 1) {
      open = highest_ < infinity && fall + doubt > std::sqrt(ladder) * fall_;
    }
    unbounded = open && fall > std::max(doubt, vast_fall * size_at_start(problem));
    share_ /= ladder;
    samples_ = 0;
    lowest_ = infinity;
    highest_ = -infinity;
  }
  share_ = 0;
  if (unbounded) {
    return Verdict{
        Status::unbounded,
        "Along a ray from x0, f falls by far more than its rounding, and does not level off."};
  }
  if (!beyond_horizon(problem)) return std::nullopt;
  return Verdict{Status::diverged,
                 "x grew without limit, but f did not clearly fall without limit. There may be no "
                 "optimum. Bounds would keep x in range."};
}

}  // namespace ravine
