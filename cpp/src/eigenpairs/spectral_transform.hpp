#pragma once

// A function F of A that rises over A's lowest eigenvalues, and spreads them further apart than the
// others. The Lanczos process then needs few steps, and so little orthogonalisation.

#include <memory>

#include "eigenpairs/eigenpairs.hpp"
#include "objectives/shift_invert.hpp"

namespace ravine {

/// What the Ritz values say of A's spectrum. The first three are upper bounds.
struct Outlook {
  double first;    ///< The lowest eigenvalue,
  double last;     ///< the last that is wanted,
  double beyond;   ///< and the one a block further on.
  double highest;  ///< An estimate of the highest.
  double error;    ///< How far `first` may yet fall.
  Index steps;     ///< Those made with this F.
};

class SpectralTransform {
 public:
  virtual ~SpectralTransform() = default;

  /// FX, leaving `reserve` products for later.
  virtual Matrix apply(MatrixIn x, std::int64_t reserve) = 0;

  /// From a Ritz value θ of F, an upper bound on the same eigenvalue of A.
  [[nodiscard]] virtual double eigenvalue(double theta) const = 0;
  /// What a residual of 1 for F means for A, at most.
  [[nodiscard]] virtual double residual_factor(double theta) const = 0;

  /// The passes over A that apply() makes. An inverse has none.
  [[nodiscard]] virtual Index degree() const = 0;

  /// Becomes an F that suits the outlook better, if one is worth a new start. Returns whether it
  /// did.
  virtual bool sharpen(const Outlook& outlook) = 0;
};

/// At first A itself, and for a sparse A then Chebyshev polynomials of at most that degree.
std::unique_ptr<SpectralTransform> make_polynomial(Eigenproblem& problem, Index most_degree);
/// −(A + σI)⁻¹, for an `inverse` that has found its shift.
std::unique_ptr<SpectralTransform> make_inverse(ShiftInvert& inverse);

}  // namespace ravine
