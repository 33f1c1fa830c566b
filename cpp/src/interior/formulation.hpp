#pragma once

#include <vector>

#include "interior/model.hpp"
#include "ravine/minimize.hpp"
#include "ravine/sum.hpp"

namespace ravine::interior {

/// The user's problem as a Model, and the way back.
class Formulation {
 public:
  /// Checks the bounds and the constraints. Throws an Obstacle if the method cannot take them, or
  /// the objective.
  Formulation(const Function& objective, Index n, const MinimizeOptions& options, Monitor& monitor);

  [[nodiscard]] const Model& model() const { return model_; }

  /// Throws an Obstacle unless factorisations show every matrix to be semidefinite.
  void prove_convex() const;

  /// The multipliers and the pieces' weights, in the user's units.
  void report(const Evaluation& point, const Vector& y, Findings& findings) const;

 private:
  class Builder;

  /// A row stands for this entry of a constraint or of the bounds, or this piece of a maximum.
  struct Origin {
    Index owner = -1;  ///< The constraint's place in the list, or the maximum's in the sum.
    Index entry = 0;
  };
  /// A matrix of which the problem's convexity needs sign·A to be semidefinite.
  struct Claim {
    SymmetricMatrix matrix;
    double sign;
    std::string place;
  };

  void report_pieces(const Evaluation& point, const Vector& y, Findings& findings) const;

  Monitor& monitor_;
  /// The objective, and then each constraint that is a function. The model points into them.
  std::vector<Sum> sums_;
  Model model_;
  std::vector<Origin> origins_;
  Vector factors_;
  std::vector<Index> constraint_sizes_;
  std::vector<Claim> claims_;
};

}  // namespace ravine::interior
