#include "proximal/probes.hpp"

#include <algorithm>
#include <cmath>

namespace ravine::proximal {
namespace {

/// The share of a variable's size by which its terms are measured. It spans so many roundings that
/// a jump of the gradient cannot pass for them, and is still local where x is far from the origin.
double terms_step(const Monitor& monitor) {
  constexpr double roundings = 0x1p20;
  constexpr double longest = 0x1p-6;
  return std::min(roundings * monitor.precision(), longest);
}

/// The change of f over the step d, less what the trapezoid rule makes of the gradients.
double mismatch(const Point& from, const Point& to, const Vector& d) {
  const double radial = (to.mu - from.mu) * dot(d, d) / 4;
  return to.f - from.f - (dot(from.g, d) + dot(to.g, d)) / 2 + radial;
}

}  // namespace

bool probe(Problem& problem, const Point& from, Vector& d, Point& to) {
  constexpr int most_trials = 4;
  constexpr double shorter = 1.0 / 16;
  const Box& box = problem.kinks().box();
  for (int trial = 0; trial < most_trials; ++trial, d *= shorter) {
    to.x = from.x + d;
    to.x = (box.clip(to.x).array() == to.x.array()).select(to.x, from.x - d);
    to.x = box.clip(to.x);
    if (to.x == from.x) return false;
    if (!problem.evaluate(to)) continue;
    d = to.x - from.x;
    return true;
  }
  return false;
}

Vector scattered(const Vector& sizes, Monitor& monitor) {
  const Vector random = monitor.random().direction(sizes.size());
  const double root = std::sqrt(static_cast<double>(sizes.size()));
  return sizes.array() * (random.array().sign() + root * random.array()) / 2;
}

Terms terms_at(Problem& problem, const Point& point, const Vector& sizes, Monitor& monitor) {
  constexpr int probes = 3;  // In any one, the terms of some entries cancel.
  const double share = terms_step(monitor);
  Terms terms{Vector::Zero(sizes.size())};
  Point near;
  for (int count = 0; count < probes; ++count) {
    Vector d = share * scattered(sizes, monitor);
    if (!probe(problem, point, d, near)) continue;
    terms.of_gradient = terms.of_gradient.cwiseMax((near.g - point.g).cwiseAbs() / share);
    terms.value_noise = std::max(terms.value_noise, std::abs(mismatch(point, near, d)));
  }
  return terms;
}

Vector constant_terms(Problem& problem, const Point& point, Vector direction, double curvature,
                      Monitor& monitor) {
  const double share = terms_step(monitor);
  normalize(direction);
  direction *= share * std::sqrt(std::abs(point.f) / curvature);
  Point near;
  if (!probe(problem, point, direction, near)) return Vector::Zero(direction.size());
  const Vector y = near.g - point.g;
  const double bend = std::abs(dot(direction, y));
  return y.cwiseAbs() * std::min(1 / share, std::sqrt(std::abs(point.f) / bend));
}

bool values_contradict_gradient(Problem& problem, const Point& point, const Vector& sizes,
                                Monitor& monitor) {
  constexpr int steps = 3;
  constexpr double shorter = 0.25;
  constexpr double proportional = 0.25;  // Rounding seldom comes this near to it twice.
  constexpr double roundings = 16;
  const double root = std::sqrt(static_cast<double>(sizes.size()));
  const double first_share = difference_step(monitor);
  Vector d = first_share * scattered(sizes, monitor);
  Point near;
  if (!probe(problem, point, d, near)) return false;
  const double error = mismatch(point, near, d);
  // An error that is below the step's own effect on the gradient costs the value nothing.
  const double harmless = std::abs(dot(near.g, d) - dot(point.g, d)) / (4 * root);
  const double noise = roundings * monitor.precision() *
                       (std::abs(point.f) + std::abs(point.mu) +
                        point.g.cwiseAbs().dot(point.x.cwiseAbs() + d.cwiseAbs()));
  if (std::abs(error) <= harmless + noise) return false;

  // The error at a share of the step, over that share of the first.
  const auto ratio_at = [&](double share) {
    Vector part = share * d;
    return probe(problem, point, part, near) ? mismatch(point, near, part) / (share * error) : 0;
  };
  double share = 1;
  for (int count = 1; count < steps; ++count) {
    share *= shorter;
    if (!(std::abs(ratio_at(share) - 1) <= proportional)) return false;
  }
  // A sharp bend looks like a kink, until the step is as short as rounding allows.
  const double shortest =
      roundings * std::max(noise / std::abs(error), roundings * monitor.precision() / first_share);
  return shortest >= share || std::abs(ratio_at(shortest)) > proportional;
}

}  // namespace ravine::proximal
