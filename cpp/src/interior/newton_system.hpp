#pragma once

#include <memory>

#include "interior/normal_matrix.hpp"

namespace ravine::interior {

struct Direction {
  Vector z;
  Vector y;
};

/// Newton's equations, with H the Lagrangian's Hessian, J the rows' Jacobian and D diagonal:
///
///     (H + ρI)Δz + JᵀΔy = −g,      JΔz − D⁻¹Δy = h.
///
/// Δy is eliminated, which leaves H + JᵀDJ. An equality has D = ∞. A large weight stands in for
/// that, and refinement takes away the difference, so equalities may depend on each other. The
/// small ρ keeps rounding errors from moving z along directions in which the problem is flat.
class NewtonSystem {
 public:
  /// The errors that may be left in the two equations.
  struct Accuracy {
    double dual;
    double primal;
  };

  NewtonSystem(const Model& model, std::unique_ptr<NormalMatrix> matrix, Monitor& monitor)
      : model_(model), matrix_(std::move(matrix)), monitor_(monitor) {}

  /// `usual_weight` is the D of a row of length 1 that is neither clearly active nor inactive, and
  /// ρ is `damping` times that.
  bool factorize(const Evaluation& point, const Vector& y, Vector weights, double usual_weight,
                 double damping);

  /// With the factorisation as it is.
  [[nodiscard]] Direction solve(const Vector& g, const Vector& h) const;
  /// Improves a solution against the true equations, by a better factorisation if it must.
  void refine(Direction& direction, const Vector& g, const Vector& h, Accuracy accuracy);

  bool sharpen() { return matrix_->sharpen() && matrix_->factorize(terms_); }
  [[nodiscard]] bool sharpened() const { return matrix_->sharpened(); }
  [[nodiscard]] std::vector<Index> dependent_columns() const {
    return matrix_->dependent_columns();
  }
  [[nodiscard]] bool outweighs_solves() const { return matrix_->outweighs_solves(); }

 private:
  void gather_terms();
  void weigh_equalities(double usual_weight);
  /// Returns the error that is left in the first equation.
  double iterate(Direction& direction, const Vector& g, const Vector& h, Accuracy accuracy) const;

  const Model& model_;
  std::unique_ptr<NormalMatrix> matrix_;
  Monitor& monitor_;
  double proximity_ = 0;  // ρ.
  Vector weights_;
  std::vector<Index> equalities_;
  NormalTerms terms_;
};

}  // namespace ravine::interior
