#pragma once

#include <memory>

#include "interior/augmented_matrix.hpp"

namespace ravine::interior {

/// One of the two matrices by which Newton's equations are solved.
struct NewtonMatrix {
  std::unique_ptr<NormalMatrix> normal;
  std::unique_ptr<AugmentedMatrix> augmented;

  /// For a sparse programme the augmented one, unless `another` is wanted after that has failed.
  /// Throws an Obstacle if none is affordable.
  static NewtonMatrix choose(const Model& model, bool another, Monitor& monitor);
};

/// Newton's equations, with H the Lagrangian's Hessian, J the rows' Jacobian and D diagonal:
///
///     (H + ρI)Δz + JᵀΔy = −g,      JΔz − D⁻¹Δy = h.
///
/// An equality has D = ∞. The normal matrix H + JᵀDJ eliminates Δy. A large weight stands in for
/// that, and refinement takes away the difference, so equalities may depend on each other. The
/// small ρ keeps rounding errors from moving z along directions in which the problem is flat.
class NewtonSystem {
 public:
  /// The errors that may be left in the two equations.
  struct Accuracy {
    double dual;
    double primal;
  };

  NewtonSystem(const Model& model, NewtonMatrix matrix, Monitor& monitor)
      : model_(model),
        matrix_(std::move(matrix.normal)),
        augmented_(std::move(matrix.augmented)),
        monitor_(monitor) {}

  /// `usual_weight` is the D of a row of length 1 that is neither clearly active nor inactive, and
  /// ρ is `damping` times that.
  bool factorize(const Evaluation& point, const Vector& y, Vector weights, double usual_weight,
                 double damping);

  /// With the factorisation as it is.
  [[nodiscard]] Direction solve(const Vector& g, const Vector& h) const;
  /// Improves a solution against the true equations, by a better factorisation if it must.
  void refine(Direction& direction, const Vector& g, const Vector& h, Accuracy accuracy);

  bool sharpen() { return matrix_ && matrix_->sharpen() && matrix_->factorize(terms_); }
  [[nodiscard]] bool is_augmented() const { return augmented_ != nullptr; }
  [[nodiscard]] bool sharpened() const { return matrix_ && matrix_->sharpened(); }
  [[nodiscard]] std::vector<Index> dependent_columns() const {
    return matrix_ ? matrix_->dependent_columns() : std::vector<Index>();
  }
  [[nodiscard]] bool outweighs_solves() const {
    return matrix_ ? matrix_->outweighs_solves() : augmented_->outweighs_solves();
  }

 private:
  void gather_terms();
  void weigh_equalities(double usual_weight);
  /// Returns the error that is left in the first equation.
  double iterate(Direction& direction, const Vector& g, const Vector& h, Accuracy accuracy) const;

  const Model& model_;
  std::unique_ptr<NormalMatrix> matrix_;
  std::unique_ptr<AugmentedMatrix> augmented_;
  Monitor& monitor_;
  double proximity_ = 0;  // ρ.
  Vector weights_;
  std::vector<Index> equalities_;
  NormalTerms terms_;
};

}  // namespace ravine::interior
