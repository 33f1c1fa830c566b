#pragma once

// Quadratics of a matrix: on a product of spheres, and on the orthogonal matrices.

#include "linalg/factor/factorization.hpp"
#include "proof/gap.hpp"

namespace ravine::proof {

/// For X with n unit rows and S = A + diag(μ), ½tr(XᵀAX) = ½tr(XᵀSX) − ½Σμᵢ. So if no eigenvalue of
/// S is below −δ, then −½(nδ + Σμᵢ) is a lower bound, for any number of columns. Returns that if a
/// factorisation shows it, and otherwise −∞.
///
/// A is `weight` times the matrix of the factors, and has that diagonal. Each row's μ stands in
/// `shift` once for each of its `parts`.
double bound_on_spheres(Factorization& factors, double weight, const Vector& diagonal,
                        const Vector& shift, Index parts, double delta, const Monitor& monitor);

/// From the run's answer, whose value has that rounding.
Gap gap_on_spheres(double bound, double noise, Monitor& monitor);

/// Gives the run its bound and its status. `claim` is the method's own.
void conclude_on_spheres(const Gap& gap, double tol, Verdict claim, Monitor& monitor);

/// The same for an orthogonal X, at which ½tr(XᵀAX) is what it is at any other, and tr(BᵀX) is at
/// least minus the sum of B's singular values. `image` is AX.
void conclude_procrustes(MatrixIn x, MatrixIn image, MatrixIn b, VectorIn singular_values,
                         double tol, Monitor& monitor);

}  // namespace ravine::proof
