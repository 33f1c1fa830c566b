#pragma once

#include <vector>

#include "linalg/factor/hessian_system.hpp"
#include "ravine/max_of_quadratics.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Every piece at one point.
struct Evaluation {
  Vector x;
  Vector values;
  Matrix gradients;
  Vector sizes;  ///< ½|xᵀAᵢx| + |bᵢᵀx| + |cᵢ|, with which a gap is compared.
  Vector noise;  ///< The rounding that each value is likely to carry.
  Index top = 0;
  double f = infinity;  ///< Infinite if anything overflowed.
  double excess = 0;    ///< How far rounding may have left f too low, in whichever piece.

  /// The rounding in the difference of f and a weighted mean of the values.
  [[nodiscard]] double rounding(const Vector& weights) const {
    return excess + dot(noise, weights);
  }
};

/// Pieces with Aᵢ = factorᵢ·(its matrix) + ridge·I. The columns of b are the bᵢ.
struct Terms {
  Operators matrices;
  std::vector<Index> matrix_of;  ///< −1 for none.
  Vector factors;
  double ridge = 0;
  Matrix b;
  Vector c;

  static Terms of(const MaxOfQuadratics& objective);
};

/// A maximum of quadratics as one run sees it: scaled by powers of two so that its largest terms
/// are near 1 where x is. A(λ), b(λ) and c(λ) are the weighted sums of the pieces' terms.
class Pieces {
 public:
  /// Sets the monitor's units.
  Pieces(Terms terms, Monitor& monitor);

  [[nodiscard]] Index size() const { return terms_.b.rows(); }
  [[nodiscard]] Index count() const { return terms_.b.cols(); }
  [[nodiscard]] const Operators& matrices() const { return terms_.matrices; }
  [[nodiscard]] const Matrix& b() const { return terms_.b; }
  [[nodiscard]] const Vector& c() const { return terms_.c; }
  /// The largest entry of each Aᵢ, and the length of each bᵢ.
  [[nodiscard]] const Vector& magnitudes() const { return magnitudes_; }
  [[nodiscard]] const Vector& slopes() const { return slopes_; }

  /// One pass over the data, which counts as one evaluation.
  Evaluation at(const Vector& x);

  /// Makes the system A(λ) + diag(shift), and returns false if that is not positive definite.
  bool load(HessianSystem& system, const Vector& weights, const Vector& shift) const;
  /// A(λ)x, A(λ) and its diagonal.
  Vector multiply(const Vector& weights, const Vector& x);
  [[nodiscard]] Matrix dense(const Vector& weights) const;
  [[nodiscard]] Vector diagonal(const Vector& weights) const;
  /// What that product would be if none of its terms cancelled.
  [[nodiscard]] Vector term_sizes(const Vector& weights, const Vector& x) const;
  /// What that diagonal would be if none of its terms cancelled.
  [[nodiscard]] Vector diagonal_sizes(const Vector& weights) const;

 private:
  /// Each matrix's share of Σ coefficientᵢ·(the matrix of piece i).
  [[nodiscard]] Vector by_matrix(const Vector& coefficients) const;
  [[nodiscard]] Vector ridge(const Vector& weights) const;

  Terms terms_;
  Monitor& monitor_;
  Vector magnitudes_;
  Vector slopes_;
  Matrix diagonals_;
};

}  // namespace ravine
