#pragma once

// A quadratic on a product of spheres. Its points are stored by rows, and a complex row is its real
// parts and then its imaginary parts, so that A's real form multiplies them as they are.

#include <optional>

#include "descent/descent.hpp"
#include "objectives/unit_quadratic.hpp"

namespace ravine {

/// The least k at which, for almost every A, every local minimum is a global one (N. Boumal,
/// V. Voroninski and A. Bandeira).
Index generic_rank(Index n, Field field);

/// The columns with which a search for k of them begins, if it has no start.
Index first_rank(Index n, Field field, Index k);

/// X with zero columns added, up to k. `rows` counts its rows of real numbers.
Vector widened(VectorIn x, Index rows, Index k);

/// Descends from `start`, which has unit rows and at most k columns, and adds columns if it must.
/// Without a linear term, it ends with a bound. Without a stepper, it takes conjugate gradients of
/// its own.
Findings solve_low_rank(UnitQuadratic& quadratic, const Vector& start, Index k, Stepper* stepper,
                        Monitor& monitor);

}  // namespace ravine
