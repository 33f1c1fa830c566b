#pragma once

#include "ravine/minimize.hpp"

namespace ravine {

/// What minimize() refuses of a new run's start, method, bounds and controls. It is for a caller
/// that means to evaluate the start itself, and should not do that in vain.
void check_ahead(const Function& objective, VectorView x0, const MinimizeOptions& options);

}  // namespace ravine
