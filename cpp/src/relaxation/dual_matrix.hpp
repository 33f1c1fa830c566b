#pragma once

#include <memory>
#include <optional>

#include "linalg/factor/factorization.hpp"
#include "objectives/unit_quadratic.hpp"

namespace ravine {

/// S = A + diag(μ), whose least eigenvalue gives the bound: see proof/frames.hpp.
class DualMatrix {
 public:
  DualMatrix(UnitQuadratic& quadratic, Monitor& monitor);

  void set_multipliers(const Vector& multipliers);

  /// Whether S can be factorised at a bearable cost.
  bool can_prove();
  /// The bound that a factorisation proves if no eigenvalue is below −δ, or else −∞.
  double bound(double delta);
  /// The δ below which rounding leaves no proof.
  [[nodiscard]] double noise() const;

  /// The lowest eigenvalue to a digit or so, if a probe finds it below −δ.
  std::optional<double> eigenvalue_below(double delta);

  /// A's diagonal, with an entry for each row of X. It is zero for an operator, until can_prove().
  [[nodiscard]] Vector diagonal() const;

 private:
  [[nodiscard]] Vector magnitudes() const { return diagonal_.cwiseAbs() + shift_.cwiseAbs(); }

  UnitQuadratic& quadratic_;
  Monitor& monitor_;
  Index parts_;
  // These have an entry for each real number of a column.
  Vector diagonal_;
  Vector shift_;
  bool analysed_ = false;
  Matrix entries_;  // Of an operator.
  std::shared_ptr<const Operator> copy_;
  std::unique_ptr<Factorization> factors_;
};

}  // namespace ravine
