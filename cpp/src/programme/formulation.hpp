#pragma once

#include <vector>

#include "programme/scaling.hpp"
#include "ravine/minimize.hpp"
#include "ravine/sum.hpp"

namespace ravine::programme {

/// The user's problem as a Model, and the way back.
class Formulation {
 public:
  /// Checks the bounds and the constraints. Throws an Obstacle if the method cannot take them, or
  /// the objective.
  Formulation(const Function& objective, Index n, const MinimizeOptions& options, Monitor& monitor,
              Chains chains = Chains::briefly);

  [[nodiscard]] const Model& model() const { return model_; }

  /// The squares of which the problem's convexity needs sign·A to be semidefinite.
  struct Claim {
    Index square;
    double sign;
    std::string place;
  };
  [[nodiscard]] const std::vector<Claim>& claims() const { return claims_; }
  /// Adds that much to the diagonal of a square's matrix, in the model alone.
  void add_ridge(Index square, const Vector& ridge);

  /// The z of the user's x, with levels of zero, and the way back.
  [[nodiscard]] Vector scaled(VectorIn x) const;
  [[nodiscard]] Vector original(const Vector& z) const {
    return model_.units.cwiseProduct(z.head(model_.variables()));
  }
  /// The largest violation of a constraint, in the user's units.
  [[nodiscard]] double violation(const Evaluation& point) const;

  /// The multipliers y as a Result has them: those of the constraints and the bounds, or all of
  /// them, with the point at which they balance and the weights of the pieces at the answer.
  void report_constraints(const Vector& y, Findings& findings) const;
  void report(const Evaluation& answer, const Evaluation& balanced, const Vector& y,
              Findings& findings) const;
  /// The y that a result reports, or nothing if its arrays do not fit this problem.
  [[nodiscard]] std::optional<Vector> multipliers_of(const Result& result) const;

 private:
  class Builder;

  /// A row stands for this entry of a constraint or of the bounds, or this piece of a maximum.
  struct Origin {
    Index owner = -1;  ///< The constraint's place in the list, or the maximum's in the sum.
    Index entry = 0;
    Index term = -1;  ///< The place of its array among the `term_multipliers`, if it has one.
  };
  void report_pieces(const Evaluation& point, const Vector& y, Findings& findings) const;

  Monitor& monitor_;
  /// The objective, and then each constraint that is a function. The model points into them.
  std::vector<Sum> sums_;
  Model model_;
  std::vector<Origin> origins_;
  Vector factors_;
  std::vector<Index> constraint_sizes_;
  std::vector<Index> term_sizes_;
  std::vector<Claim> claims_;
};

}  // namespace ravine::programme
