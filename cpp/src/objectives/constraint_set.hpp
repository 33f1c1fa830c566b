#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linalg/operators/general_matrix.hpp"
#include "objectives/box.hpp"
#include "run/archive.hpp"

namespace ravine {

/// The user's constraints, reduced to one measure of how far a point is from meeting them.
///
/// The measure is Σᵢ violationᵢ/slopeᵢ, where slopeᵢ is the length of constraint i's gradient when
/// it is first violated. So it is a length, whatever the units of each constraint.
class ConstraintSet {
 public:
  /// The rows of one of the user's constraints, as they were at the point last measured.
  struct Group {
    decltype(NonlinearConstraint::evaluate) evaluate;  ///< Empty if the rows are linear.
    Vector gradients;                                  ///< What it writes, and `matrix` views.
    std::unique_ptr<const GeneralMatrix> matrix;
    Box limits;
    Vector values;
    Vector slopes;
    Vector steepest;  ///< The largest that each slope has been.

    /// How far row i is above its upper limit, or minus how far it is below its lower one.
    [[nodiscard]] double excess(Index i) const {
      return values[i] - std::clamp(values[i], limits.lower[i], limits.upper[i]);
    }
  };

  ConstraintSet(const std::vector<Constraint>& constraints, Index n);

  [[nodiscard]] bool empty() const { return groups_.empty(); }
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }

  /// Returns the measure at x, or NaN, and writes its subgradient to g.
  double distance(const Vector& x, Vector& g);

  /// The first constraint whose value or gradient was not finite at the point last measured.
  [[nodiscard]] std::optional<Index> not_finite() const;

  [[nodiscard]] bool has_functions() const;
  [[nodiscard]] bool has_nonlinear_equality() const;
  /// Adds the multipliers of the rows in that multiple of the measure's subgradient there.
  void add_forces(double weight, std::vector<std::vector<double>>& multipliers) const;

  /// The largest violation there, in that constraint's own units.
  [[nodiscard]] double violation() const;

  /// The size of the terms that may cancel unseen in the measure, for an x of length 1. A
  /// function's terms are as large as its steepest gradient makes them, however flat it is at x.
  [[nodiscard]] double hidden_terms() const;

  /// Has the slopes of the nonlinear constraints taken anew.
  void forget_slopes();

  void checkpoint(Archive& archive);
  void transfer(Fields& fields) {
    for (Group& group : groups_) fields(group.steepest);
  }

 private:
  void add(const std::string& name, const LinearConstraint& constraint);
  void add(const std::string& name, const NonlinearConstraint& constraint);
  void add(const std::string& name, const Function& function);
  void add(const std::string& name, Group group, const Bounds& bounds);

  Index n_;
  std::vector<Group> groups_;
  Vector weights_;
};

}  // namespace ravine
