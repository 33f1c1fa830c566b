#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linalg/operators/general_matrix.hpp"
#include "objectives/box.hpp"
#include "run/archive.hpp"

namespace ravine {

/// The user's constraints, reduced to one convex measure of how far a point is from meeting them.
///
/// The measure is Σᵢ violationᵢ/slopeᵢ, where slopeᵢ is the length of constraint i's gradient when
/// it is first violated. So it is a length, whatever the units of each constraint.
class ConstraintSet {
 public:
  ConstraintSet(const std::vector<Constraint>& constraints, Index n);

  [[nodiscard]] bool empty() const { return groups_.empty(); }
  /// The rows of each constraint.
  [[nodiscard]] std::vector<Index> sizes() const;

  /// Returns the measure at x, or NaN, and writes its subgradient to g.
  double distance(const Vector& x, Vector& g);

  /// The first constraint whose value or gradient was not finite at the point last measured.
  [[nodiscard]] std::optional<Index> not_finite() const;

  /// Whether at x, the point last measured, no violation exceeds
  /// tol·(Σⱼ|aⱼxⱼ| + |limit| + ‖a‖·length), where a is the constraint's gradient.
  [[nodiscard]] bool met(const Vector& x, double tol, double length) const;

  /// Has the slopes of the nonlinear constraints taken anew.
  void forget_slopes();

  void checkpoint(Archive& archive);

 private:
  /// The rows of one of the user's constraints.
  struct Group {
    decltype(NonlinearConstraint::evaluate) evaluate;  // Empty if the rows are linear.
    Vector gradients;                                  // What it writes, and `matrix` views.
    std::unique_ptr<const GeneralMatrix> matrix;
    Box limits;
    Vector values;
    Vector slopes;
  };

  void add(const std::string& name, const LinearConstraint& constraint);
  void add(const std::string& name, const NonlinearConstraint& constraint);
  void add(const std::string& name, const Function& function);
  void add(const std::string& name, Group group, const Bounds& bounds);

  Index n_;
  std::vector<Group> groups_;
  Vector weights_;
};

}  // namespace ravine
