#pragma once

// Single steps of the methods, for your own loops. They run on the library's vector sweeps.

#include <vector>

#include "ravine/export.hpp"
#include "ravine/views.hpp"

namespace ravine::kernels {

/// x − step·g, scaled to length 1.
RAVINE_API std::vector<double> projected_step(VectorView x, VectorView g, double step);

/// x·cos(angle) + y·sin(angle) on the unit sphere, where x is scaled to length 1 and y is the unit
/// vector along the part of `direction` that is orthogonal to x.
RAVINE_API std::vector<double> geodesic_step(VectorView x, VectorView direction, double angle);

/// Shor's update B ← B + (β − 1)(Bξ)ξᵀ, with ξ scaled to length 1.
RAVINE_API void dilate(MutableDenseView b, VectorView xi, double beta);

/// amsg2p's update B ← B + (Bη)ξᵀ, where η = (1/s − 1)ξ − (μ/s)p, μ = pᵀξ and s = √(1 − μ²), with
/// p and ξ scaled to length 1. They must not be parallel. A zero p leaves B as it is.
RAVINE_API void ellipsoidal_update(MutableDenseView b, VectorView p, VectorView xi);

}  // namespace ravine::kernels
