#pragma once

#include <cmath>
#include <optional>

#include "linalg/krylov/lanczos.hpp"

namespace ravine {

/// The chance, over the seed, that a probe rules out an eigenvalue that is there.
constexpr double probe_risk = 1e-5;

/// The steps after which a preconditioner counts as poor. Without one, a plane mesh of that size
/// would take about as many.
inline Index most_preconditioned_steps(Index n) {
  return 100 + static_cast<Index>(5 * std::sqrt(static_cast<double>(n)));
}

/// A direction in which the symmetric H has no positive curvature, or nothing if it shows none.
///
/// Conjugate gradients on Hx = start cannot shrink the residual's part along an eigenvector whose
/// eigenvalue is negative, whatever the definite preconditioner. So from a random start of length
/// 1, they either meet such curvature or rule it out. A preconditioner may be empty, and is dropped
/// if it proves indefinite or slow. `multiply` ends the search by throwing, if it takes too long.
std::optional<Vector> negative_curvature(const Multiply& multiply, const Multiply& precondition,
                                         const Vector& start);

}  // namespace ravine
