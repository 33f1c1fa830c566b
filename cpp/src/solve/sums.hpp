#pragma once

#include <optional>

#include "ravine/sphere.hpp"

namespace ravine {

/// The run, if the sum is one of quadratics and fits, and the options do not ask for it to be taken
/// as a callable. x0 may be empty.
std::optional<Result> collapsed_on_sphere(const Sum& objective, VectorView x0,
                                          const SphereOptions& options);

}  // namespace ravine
