#include "analysis/secular_function.hpp"

#include <cmath>

namespace ravine {
namespace {

double two_thirds_power(double v) { return std::cbrt(v) * std::cbrt(v); }

}  // namespace

std::vector<Eigenspace> eigenspaces(VectorIn values, VectorIn beta, double value_noise,
                                    double part_noise) {
  std::vector<Eigenspace> spaces;
  for (Index first = 0, end = 0; first < values.size(); first = end) {
    while (end < values.size() && values[end] - values[first] <= value_noise) ++end;
    const Index count = end - first;
    const double part = norm(beta.segment(first, count));
    spaces.push_back(
        {first, count, (values[first] + values[end - 1]) / 2, part > part_noise ? part : 0});
  }
  return spaces;
}

double least_of_two_poles(double a, double b, double gap) {
  return std::pow(two_thirds_power(a) + two_thirds_power(b), 1.5) / gap;
}

SecularFunction::SecularFunction(const std::vector<Eigenspace>& spaces)
    : values_(spaces.size()), parts_(spaces.size()) {
  Index count = 0;
  for (const Eigenspace& space : spaces) {
    values_[count] = space.value;
    parts_[count] = space.part;
    if (space.part > 0) ++count;
  }
  values_.conservativeResize(count);
  parts_.conservativeResize(count);
}

SecularFunction::Sums SecularFunction::sums(Shift mu) const {
  const Eigen::ArrayXd inverse = ((values_ - mu.origin) + mu.offset).inverse();
  const auto squares = (parts_ * inverse).square();
  return {squares.sum(), (squares * inverse).sum(), (squares * inverse.square()).sum()};
}

double SecularFunction::length(Shift mu) const { return std::sqrt(sums(mu).squares); }

double SecularFunction::least_length_bound(Index j) const {
  return least_of_two_poles(parts_[j], parts_[j + 1], values_[j + 1] - values_[j]);
}

Shift SecularFunction::valley_estimate(Index j) const {
  const double gap = values_[j + 1] - values_[j];
  const double left = two_thirds_power(parts_[j]);
  const double right = two_thirds_power(parts_[j + 1]);
  if (left < right) return {values_[j], -gap * left / (left + right)};
  return {values_[j + 1], gap * right / (left + right)};
}

// Newton's method on Ψ′, kept within a bracket.
Shift SecularFunction::valley(Index j) const {
  Shift mu = valley_estimate(j);
  double low = mu.origin - values_[j + 1];
  double high = mu.origin - values_[j];
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Sums at = sums(mu);
    (at.cubes > 0 ? low : high) = mu.offset;
    const double step = at.cubes / (3 * at.fourths);
    if (!(std::abs(step) > 1e-13 * std::abs(mu.offset))) break;
    mu.offset =
        mu.offset + step > low && mu.offset + step < high ? mu.offset + step : (low + high) / 2;
  }
  return mu;
}

// 1/√Ψ is concave between the poles, so Newton's method moves away from the pole and never passes
// the root. It starts where the pole's own term is 1.
Shift SecularFunction::root(Index j, double side) const {
  Shift mu{values_[j], side * parts_[j]};
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Sums at = sums(mu);
    const double step = (std::sqrt(at.squares) - 1) * at.squares / at.cubes;
    if (!(side * step > epsilon * std::abs(mu.offset))) break;
    mu.offset += step;
  }
  return mu;
}

}  // namespace ravine
