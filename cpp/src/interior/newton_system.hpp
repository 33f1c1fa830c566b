#pragma once

#include <cmath>
#include <memory>

#include "interior/newton_matrix.hpp"

namespace ravine::interior {

/// Solves Newton's equations by one of the matrices, and refines the solutions.
///
/// An owned row's limits tie its Δy to its owner's. With Δy = Δy′ + slope·Δy(owner) they come
/// apart, and the owner's row of J gains slope times the owned one. The matrix sees only that form.
class NewtonSystem {
 public:
  /// The errors that may be left in the two equations.
  struct Accuracy {
    double dual;
    double primal;
  };

  /// What refinement has come to. The errors are multiples of those that may be left.
  struct Refinement {
    double dual = infinity;
    double primal = infinity;
    bool changed = false;
    bool diverged = false;  ///< Whether large errors grew, so that the solution is worthless.

    [[nodiscard]] double error() const { return dual > primal || std::isnan(dual) ? dual : primal; }
  };

  NewtonSystem(const Model& model, std::unique_ptr<NewtonMatrix> matrix, Monitor& monitor)
      : model_(model), matrix_(std::move(matrix)), monitor_(monitor) {}

  /// ρ is `damping` times the usual weight.
  bool factorize(const Evaluation& point, const Vector& y, Weights weights, double usual_weight,
                 double damping);

  /// With the factorisation as it is.
  [[nodiscard]] Direction solve(const Vector& g, Vector h) const;
  /// Improves a solution against the true equations, by a better factorisation if it must.
  Refinement refine(Direction& direction, const Vector& g, Vector h, Accuracy accuracy);

  [[nodiscard]] NewtonMatrix& matrix() const { return *matrix_; }

 private:
  Refinement iterate(Direction& direction, const Vector& g, const Vector& h,
                     Accuracy accuracy) const;
  void add_to_owners(Vector& h) const;
  void follow_owners(Vector& y, double sign) const;

  const Model& model_;
  std::unique_ptr<NewtonMatrix> matrix_;
  Monitor& monitor_;
  Equations equations_;
};

}  // namespace ravine::interior
