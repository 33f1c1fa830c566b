#pragma once

#include <vector>

#include "linalg/operators/design_matrix.hpp"

namespace ravine {

/// G. Golub and W. Kahan's bidiagonalisation, AV = UB with b = βu₁. Within V's span, ‖Ax − b‖ is
/// ‖Bz − βe₁‖, a small problem that is no worse conditioned than A.
class GolubKahan {
 public:
  /// The minimum of the small problem in the unit ball.
  struct Point {
    Vector z;
    double multiplier = 0;
    double misfit = 0;    ///< ‖Ax − b‖
    double residual = 0;  ///< ‖Aᵀ(Ax − b) + μx‖
  };

  /// It keeps `capacity` vectors, and keeps them orthogonal if that is all that V can have. Beyond
  /// that it folds V's columns into the few combinations that an answer can still need. b must not
  /// be zero, and A must outlive this object.
  GolubKahan(const DesignMatrix& a, VectorIn b, Index capacity, Poll poll);

  [[nodiscard]] Index steps() const { return std::ssize(beta_) - 1; }
  /// Whether V's span holds the answer.
  [[nodiscard]] bool exhausted() const { return alpha_.back() == 0; }
  /// A lower bound on ‖A‖, or NaN if a product was not finite.
  [[nodiscard]] double norm() const { return norm_; }

  /// It takes a product with A and one with Aᵀ.
  void advance();

  /// After that many steps. `guess` is the multiplier after fewer, or 0.
  [[nodiscard]] Point solve(Index steps, double guess) const;

  /// The columns of V that combination() need not make again.
  [[nodiscard]] Index kept() const { return kept_; }
  /// Vz, for the z of a solve() that has at least the columns that were folded. It takes two
  /// products for each entry of z beyond kept().
  [[nodiscard]] Vector combination(VectorIn z) const;

 private:
  struct Frontier {
    Vector u;
    Vector v;
    double alpha;
    double beta;
  };

  /// B, with √μ·I below it, after rotations to an upper bidiagonal R (L. Eldén).
  struct Rotated {
    Vector diagonal;
    Vector above;
    Vector right;  ///< What became of βe₁.
    double rest;   ///< Its part below R.

    [[nodiscard]] Vector solve(Vector z) const;
  };

  void step(Frontier& frontier) const;
  [[nodiscard]] Rotated rotated(Index steps, double mu) const;
  [[nodiscard]] double residual(const Vector& z) const;
  [[nodiscard]] Matrix possible_answers() const;
  /// The coefficients on the vectors that are kept, for some on V's first columns.
  [[nodiscard]] Matrix folded(MatrixIn z) const;
  void fold();

  const DesignMatrix& a_;
  Index capacity_;
  Poll poll_;
  std::vector<Vector> basis_;
  std::vector<Matrix> folds_;  // Each took the whole basis to its orthonormal combinations.
  Index kept_ = 1;
  Frontier frontier_;
  Frontier last_kept_;
  std::vector<double> alpha_;  // B's diagonal,
  std::vector<double> beta_;   // and ‖b‖ followed by what is below that.
  double norm_;
};

}  // namespace ravine
