#include "proof/constraints.hpp"

#include <algorithm>
#include <cmath>

namespace ravine::proof {
namespace {

using Group = ConstraintSet::Group;

/// The size of row i's terms at x. A function's own constant shows beside its tangent.
double terms_of(const Group& group, Index i, const Vector& x) {
  return group.matrix->row_terms(i, x) + std::abs(group.values[i] - group.excess(i));
}

/// Each row's tangent at x, as it is at the origin.
Vector offsets_of(const Group& group, const Vector& x) {
  Vector offsets = Vector::Zero(group.values.size());
  if (!group.evaluate) return offsets;
  constexpr double inexact_gradient = 1e-6;  // What cancels to this share of its terms is zero.
  group.matrix->add_product(x.data(), offsets.data());
  offsets = group.values - offsets;
  for (Index i = 0; i < offsets.size(); ++i) {
    if (std::abs(offsets[i]) <= inexact_gradient * group.matrix->row_terms(i, x)) offsets[i] = 0;
  }
  return offsets;
}

}  // namespace

void FeasibilityCheck::survey(const ConstraintSet& constraints, const Vector& x) {
  std::vector<LimitScales::Limit> found;
  const auto add = [&](const Box& limits, Index i, double offset, double length) {
    found.push_back({std::abs(limits.lower[i] - offset) / length, offset < limits.lower[i]});
    found.push_back({std::abs(limits.upper[i] - offset) / length, offset > limits.upper[i]});
  };
  for (Index j = 0; j < x.size(); ++j) add(box_, j, 0, 1);
  for (const Group& group : constraints.groups()) {
    const Vector offsets = offsets_of(group, x);
    for (Index i = 0; i < offsets.size(); ++i)
      add(group.limits, i, offsets[i], group.matrix->row_norm(i));
  }
  limits_ = LimitScales::of(std::move(found));
  surveyed_ = true;
}

bool FeasibilityCheck::accepts(const ConstraintSet& constraints, const Vector& x,
                               const Vector& start) {
  // A row whose terms all tend to zero is held to this share of what its variables have been.
  constexpr double of_the_way = 1e-4;
  if (!surveyed_) survey(constraints, x);
  way_ = way_.cwiseMax(x.cwiseAbs());
  const double reach = x.lpNorm<Eigen::Infinity>() + of_the_way * start.lpNorm<Eigen::Infinity>();
  const Vector lasting = (x.array().abs() > of_the_way * way_.array()).select(x, 0);
  for (const Group& group : constraints.groups()) {
    for (Index i = 0; i < group.values.size(); ++i) {
      const double violation = std::abs(group.excess(i));
      if (violation == 0) continue;
      const double limit = group.values[i] - group.excess(i);
      const bool own = violation <= tol_ * terms_of(group, i, x);
      if (own && (anchored_ || limits_.forced == 0)) continue;
      const double length = group.matrix->row_norm(i);
      double floor = of_the_way * group.matrix->row_terms(i, way_.cwiseMin(reach));
      if (limits_.usual > 0) floor = std::min(floor, length * limits_.usual);
      const bool has_limit = std::abs(limit) > rounding_margin * epsilon * length * limits_.usual;
      const bool vanishes = !has_limit && group.matrix->row_terms(i, lasting) == 0;
      if (!own && (!vanishes || violation > tol_ * floor)) return false;
      if (!limits_.slight(violation, limit, length, 100 * LimitScales::leeway * tol_)) return false;
    }
  }
  return anchored_ = true;
}

bool FeasibilityCheck::holds_at(const ConstraintSet& constraints, const Vector& x) const {
  return std::ranges::all_of(constraints.groups(), [&](const Group& group) {
    for (Index i = 0; i < group.values.size(); ++i) {
      const double violation = std::abs(group.excess(i));
      const bool holds = violation == 0 || violation <= tol_ * (terms_of(group, i, x) +
                                                                group.matrix->row_terms(i, way_));
      if (group.evaluate && !holds) return false;
    }
    return true;
  });
}

bool refute_by_tangents(ConstraintSet& constraints, const Mix& mix, const Box& box, Findings& found,
                        Monitor& monitor) {
  const double vanishing = std::max(1e-13, 2 * monitor.precision());
  const Vector centre = monitor.best_point();
  const Index n = centre.size();
  std::vector<std::vector<double>> multipliers;
  for (const Group& group : constraints.groups()) multipliers.emplace_back(group.values.size());
  Vector slope = Vector::Zero(n);
  Vector terms = slope;
  Vector row(n);
  double height = 0;  // Of the mix at the centre.
  double sizes = 0;
  for (Index k = 0; k < mix.weights.size(); ++k) {
    monitor.poll();
    const Vector x = mix.points.col(k);
    if (!std::isfinite(constraints.distance(x, row))) return false;
    for (Index owner = 0; const Group& group : constraints.groups()) {
      for (Index i = 0; i < group.values.size(); ++i) {
        if (group.excess(i) == 0) continue;
        const double weight = std::copysign(mix.weights[k] / group.slopes[i], group.excess(i));
        group.matrix->add_row(i, weight, row.setZero().data());
        multipliers[owner][i] += weight;
        slope += row;
        terms += row.cwiseAbs();
        height += weight * group.excess(i) + dot(row, centre - x);
        sizes += std::abs(weight) * terms_of(group, i, x) + dot(row.cwiseAbs(), centre.cwiseAbs());
      }
      ++owner;
    }
  }
  slope = (slope.array().abs() > vanishing * terms.array()).select(slope, 0);
  const double least = height + least_change(slope, Vector::Zero(n), centre, box);
  if (!(least > rounding_margin * vanishing * sizes)) return false;

  // All of this rests on convexity. No point can then be nearer to feasible than the mix says.
  constexpr int probes = 8;
  Random random(monitor.controls().seed);
  Vector direction;
  for (int probe = 0; probe < probes; ++probe) {
    if (probe % 2 == 0) direction = random.direction(n);
    const double length = std::max(height, norm(centre)) * std::pow(10.0, probe / 2 - 1);
    const Vector x = box.clip(centre + (probe % 2 == 0 ? length : -length) * direction);
    if (constraints.distance(x, row) < least / 2) return false;
  }
  found.multipliers = std::move(multipliers);
  for (const double entry : slope) found.bound_multipliers.push_back(0 - entry);
  monitor.settle(infeasible());
  return true;
}

}  // namespace ravine::proof
