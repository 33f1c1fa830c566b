#pragma once

// What the entry points for the sphere and the Stiefel manifold share.

#include <cstdint>
#include <memory>

#include "descent/descent.hpp"
#include "ravine/methods.hpp"
#include "ravine/views.hpp"

namespace ravine {

/// The default limit on the iterations.
inline std::int64_t usual_iterations(Index n) { return 100'000 + 20 * n; }

/// Runs an iterative method, or for Auto, L-BFGS. Auto and Newton do not stop at a saddle.
void descend(Iterate& iterate, const Method& method);

/// A start on the unit sphere, from a checked x0.
Vector unit_start(VectorView x0, Index n);

}  // namespace ravine
