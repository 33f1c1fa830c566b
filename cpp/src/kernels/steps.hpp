#pragma once

// The formulas of single steps, which the solvers and ravine::kernels share.

#include "kernels/sweeps.hpp"

namespace ravine {

/// ‖x‖, also where its square overflows or underflows.
double norm(Index n, const double* x);

/// Scales x to length 1, unless it is 0 or not finite, and returns the length that it had.
double normalize(Index n, double* x);

/// z ← ax + by, scaled to length 1. Returns the length of ax + by. This is both the projected step,
/// and with a cosine and a sine the geodesic one.
double unit_combination(Index n, double a, const double* x, double b, const double* y, double* z);

}  // namespace ravine
