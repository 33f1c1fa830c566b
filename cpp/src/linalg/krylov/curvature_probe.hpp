#pragma once

#include <optional>

#include "linalg/krylov/conjugate_gradients.hpp"
#include "linalg/krylov/lanczos.hpp"

namespace ravine {

/// The chance, over the seed, that a probe rules out an eigenvalue that is there.
constexpr double probe_risk = 1e-5;

/// A direction in which the symmetric H has no positive curvature, or nothing if it shows none.
///
/// Conjugate gradients on Hx = start cannot shrink the residual's part along an eigenvector whose
/// eigenvalue is negative, whatever the definite preconditioner. So from a random start of length
/// 1, they either meet such curvature or rule it out. A preconditioner may be empty, and is dropped
/// if it proves indefinite or slow. `multiply` ends the search by throwing, if it takes too long.
std::optional<Vector> negative_curvature(const Multiply& multiply, const Multiply& precondition,
                                         const Vector& start);

}  // namespace ravine
