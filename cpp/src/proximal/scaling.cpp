#include "proximal/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "proximal/probes.hpp"

namespace ravine::proximal {
namespace {

using Eigen::ArrayXd;

/// The probes' randomness alone seldom makes a variable's step differ by this factor.
constexpr double significant = 8;

/// The entries over their median.
ArrayXd relative(const ArrayXd& entries) {
  ArrayXd sorted = entries;
  const auto middle = sorted.begin() + sorted.size() / 2;
  std::nth_element(sorted.begin(), middle, sorted.end());
  return entries / *middle;
}

auto is_within(const ArrayXd& ratios, double factor) {
  return ratios < factor && ratios > 1 / factor;
}

/// Steps that come nearer to changing f by `work` each, as in a round of D. Ruiz's method.
ArrayXd balanced(Problem& problem, const Point& point, const ArrayXd& steps, double work,
                 Monitor& monitor) {
  constexpr int probes = 4;
  constexpr double most_change = 1e5;
  constexpr double roundings = 1e3;  // A shorter step of x would mostly be rounding.
  const Vector sizes = steps.max(roundings * monitor.precision() * point.x.array().abs());
  ArrayXd taken = ArrayXd::Zero(steps.size());
  ArrayXd changes = taken;
  Point near;
  for (int count = 0; count < probes; ++count) {
    Vector d = scattered(sizes, monitor);
    if (!probe(problem, point, d, near)) return steps / most_change;
    taken += d.array().abs() / probes;
    changes += (near.g - point.g).array().abs() / probes;
  }
  changes = changes.max(monitor.precision() * point.g.array().abs());
  const ArrayXd wanted = (work / changes).sqrt() * taken.sqrt();
  return (taken > 0 && changes > 0)
      .select(wanted.min(most_change * steps).max(steps / most_change), steps);
}

}  // namespace

std::optional<Scaling> better_scaling(Problem& problem, const Point& point, const Scaling& given,
                                      double variation, Monitor& monitor) {
  constexpr int most_rounds = 12;
  constexpr double alike = 2;        // A variable that is within this factor keeps its unit.
  constexpr double widest = 1e-100;  // The squares of the units must not underflow.
  const double work = difference_step(monitor) * variation;
  const ArrayXd units = given.units.size() > 0 ? given.units : Vector::Ones(point.x.size());
  ArrayXd steps = std::sqrt(work) * std::sqrt(given.t) * units;
  for (int round = 0; round < most_rounds; ++round) {
    const ArrayXd before = std::exchange(steps, balanced(problem, point, steps, work, monitor));
    if (!steps.allFinite() || !(steps > 0).all()) return std::nullopt;
    if (is_within(steps / before, significant).all()) break;
  }
  for (const Group& group : problem.kinks().groups())
    steps(group.variables).setConstant(steps(group.variables).minCoeff());
  const ArrayXd changes = relative(steps / units);
  if (is_within(changes, significant).all()) return std::nullopt;
  steps = is_within(changes, alike).select(steps / changes, steps);
  const double longest = steps.maxCoeff();
  Scaling found{(steps / longest).max(widest), longest / work * longest};
  return std::isnormal(found.t) ? std::optional(std::move(found)) : std::nullopt;
}

}  // namespace ravine::proximal
