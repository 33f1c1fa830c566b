#pragma once

// What the entry points for the sphere, the ball and the Stiefel manifold share.

#include <cstdint>
#include <memory>

#include "descent/descent.hpp"

#include "ravine/methods.hpp"
#include "ravine/sphere.hpp"
#include "ravine/views.hpp"
#include "solve/reduced_run.hpp"

namespace ravine {

/// The default limit on the iterations.
inline std::int64_t usual_iterations(Index n) { return 100'000 + 20 * n; }

/// The iteration of a method that is a descent, which becomes the run's method.
std::unique_ptr<Stepper> stepper_of(const Method& method, Monitor& monitor);

/// Runs an iterative method, or for Auto, L-BFGS. Auto and Newton do not stop at a saddle,
/// and the others do as `saddles` says.
void descend(Iterate& iterate, const Method& method, Saddles saddles = Saddles::accept);
/// The same, with the reduction's preconditioner.
void descend(Iterate& iterate, const Method& method, const Reduction& reduction,
             Saddles saddles = Saddles::accept);

/// The field of a Function's variables.
inline Field field_of(const auto& options) {
  return options.complex ? Field::complex : Field::real;
}

/// Refuses an x0 that is neither empty nor a finite point of that size.
void check_optional_start(VectorView x0, Index n);

/// A start on the reduced unit sphere, from a checked x0.
Vector unit_start(VectorView x0, const Reduction& reduction);

/// The minimum on the sphere of a quadratic without b, with the fields of an eigenpair.
Result lowest_eigenpair(const Quadratic& objective, const SphereOptions& options);

}  // namespace ravine
