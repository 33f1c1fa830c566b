#include "objectives/constraint_set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "base/machine.hpp"

namespace ravine {

ConstraintSet::ConstraintSet(const std::vector<Constraint>& constraints, Index n) : n_(n) {
  for (const Constraint& constraint : constraints) {
    const std::string name = text("constraints[", groups_.size(), "]");
    std::visit([&](const auto& kind) { add(name, kind); }, constraint);
  }
}

void ConstraintSet::add(const std::string& name, const LinearConstraint& constraint) {
  Group group;
  group.matrix = checked_matrix(name, constraint, n_);
  add(name, std::move(group), constraint.bounds);
}

void ConstraintSet::add(const std::string& name, const NonlinearConstraint& constraint) {
  if (!constraint.evaluate) refuse(name, " must be callable, but it is empty.");
  require_positive(name + ".count", constraint.count);
  require_memory(8 * static_cast<double>(constraint.count) * static_cast<double>(n_),
                 "The Jacobian of " + name, "Pass linear rows as a sparse LinearConstraint.");
  Group group;
  group.evaluate = constraint.evaluate;
  group.gradients.resize(constraint.count * n_);
  group.matrix = make_general_matrix(
      name, DenseView(group.gradients.data(), constraint.count, n_, n_, 1), false);
  add(name, std::move(group), constraint.bounds);
}

bool ConstraintSet::has_functions() const {
  return std::ranges::any_of(groups_, [](const Group& group) { return group.evaluate != nullptr; });
}

bool ConstraintSet::has_nonlinear_equality() const {
  return std::ranges::any_of(groups_, [](const Group& group) {
    return group.evaluate && (group.limits.lower.array() == group.limits.upper.array()).any();
  });
}

void ConstraintSet::add_forces(double weight, std::vector<std::vector<double>>& multipliers) const {
  multipliers.resize(groups_.size());
  for (std::size_t k = 0; k < groups_.size(); ++k) {
    const Group& group = groups_[k];
    multipliers[k].resize(group.values.size());
    for (Index i = 0; i < group.values.size(); ++i) {
      if (group.excess(i) != 0)
        multipliers[k][i] += std::copysign(weight / group.slopes[i], group.excess(i));
    }
  }
}

void ConstraintSet::add(const std::string& name, const Function& function) {
  NonlinearConstraint one{.count = 1, .evaluate = {}, .bounds = {.upper = {0}}};
  if (function) {
    one.evaluate = [&function](auto x, auto value, auto g) { value[0] = function(x, g); };
  }
  add(name, one);
}

void ConstraintSet::add(const std::string& name, Group group, const Bounds& bounds) {
  group.limits = Box::of(name, bounds, group.matrix->rows());
  group.values = group.slopes = group.steepest = Vector::Zero(group.matrix->rows());
  groups_.push_back(std::move(group));
}

double ConstraintSet::distance(const Vector& x, Vector& g) {
  g.setZero(n_);
  double total = 0;
  Index violated = 0;
  for (Group& group : groups_) {
    group.values.setZero();
    if (group.evaluate) {
      group.gradients.setZero();
      group.evaluate(as_span(x), as_span(group.values), as_span(group.gradients));
    } else {
      group.matrix->add_product(x.data(), group.values.data());
    }
    weights_ = group.values - group.limits.clip(group.values);
    if (!weights_.allFinite()) return std::nan("");
    if (weights_.isZero(0)) continue;
    for (Index i = 0; i < weights_.size(); ++i) {
      const double excess = weights_[i];
      if (excess == 0) continue;
      if (group.slopes[i] == 0) {
        const double slope = group.matrix->row_norm(i);
        if (!std::isfinite(slope)) return std::nan("");
        group.slopes[i] = slope > 0 ? slope : std::abs(excess);
        group.steepest[i] = std::max(group.steepest[i], slope);
      }
      weights_[i] = std::copysign(1 / group.slopes[i], excess);
      total += weights_[i] * excess;
      ++violated;
    }
    group.matrix->add_transposed_product(weights_.data(), g.data());
  }
  // What is left of opposed normals is rounding, and would lead far off along the constraints.
  if (violated > 1 && norm(g) < 8 * epsilon * static_cast<double>(violated)) g.setZero();
  return total;
}

std::optional<Index> ConstraintSet::not_finite() const {
  const auto faulty = std::ranges::find_if(groups_, [](const Group& group) {
    return !group.values.allFinite() || !group.gradients.allFinite();
  });
  return faulty == groups_.end() ? std::nullopt : std::optional(faulty - groups_.begin());
}

double ConstraintSet::violation() const {
  double largest = 0;
  for (const Group& group : groups_) {
    for (Index i = 0; i < group.values.size(); ++i)
      largest = std::max(largest, std::abs(group.excess(i)));
  }
  return largest;
}

double ConstraintSet::hidden_terms() const {
  double total = 0;
  for (const Group& group : groups_) {
    if (group.evaluate)
      total +=
          (group.slopes.array() > 0).select(group.steepest.cwiseQuotient(group.slopes), 0).sum();
  }
  return total;
}

void ConstraintSet::forget_slopes() {
  for (Group& group : groups_) {
    if (group.evaluate) group.slopes.setZero();
  }
}

void ConstraintSet::checkpoint(Archive& archive) {
  std::vector<double> limits;
  for (const Group& group : groups_) {
    for (const Vector* side : {&group.limits.lower, &group.limits.upper}) {
      limits.insert(limits.end(), side->begin(), side->end());
    }
  }
  archive.same("problem.constraints", "its constraints", as_vector(limits));
  archive.record("penalty.slopes", [&](Fields& fields) {
    for (Group& group : groups_) fields(group.slopes);
  });
}

}  // namespace ravine
