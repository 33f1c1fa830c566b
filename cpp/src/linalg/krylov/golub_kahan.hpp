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
    double misfit = 0;    ///< ‖Ax − b‖, if μ = 0.
    double residual = 0;  ///< ‖Aᵀ(Ax − b) + μx‖
  };

  /// It keeps `capacity` columns of V, and keeps them orthogonal if that is all that there can be.
  /// b must not be zero, and A must outlive this object.
  GolubKahan(const DesignMatrix& a, VectorIn b, Index capacity);

  [[nodiscard]] Index steps() const { return std::ssize(beta_) - 1; }
  /// Whether V's span holds the answer.
  [[nodiscard]] bool exhausted() const { return alpha_.back() == 0; }
  /// A lower bound on ‖A‖, or NaN if a product was not finite.
  [[nodiscard]] double norm() const { return norm_; }

  /// It takes a product with A and one with Aᵀ.
  void advance();

  /// After that many steps. `guess` is the multiplier after fewer, or 0.
  [[nodiscard]] Point solve(Index steps, double guess) const;

  /// Vz. It takes two products for each entry of z beyond the capacity.
  [[nodiscard]] Vector combination(VectorIn z) const;

 private:
  struct Frontier {
    Vector u;
    Vector v;
    double alpha;
    double beta;
  };

  void step(Frontier& frontier) const;

  const DesignMatrix& a_;
  Index capacity_;
  std::vector<Vector> basis_;
  Frontier frontier_;
  Frontier last_kept_;
  std::vector<double> alpha_;  // B's diagonal,
  std::vector<double> beta_;   // and ‖b‖ followed by what is below that.
  double norm_;
};

}  // namespace ravine
