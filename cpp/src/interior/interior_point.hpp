#pragma once

#include "interior/obstacle.hpp"
#include "ravine/analysis.hpp"
#include "ravine/minimize.hpp"

namespace ravine::interior {

/// A whole run. x0 is the answer only until there is a better one. Throws an Obstacle.
Result solve(const Function& objective, VectorView x0, const MinimizeOptions& options);

/// The value and the feasibility of x, and the bound that a run proves. It leaves `stationary`
/// unset, and the message too unless there is more to say than the gap. Throws an Obstacle.
Certificate judge(const Function& objective, VectorView x, const MinimizeOptions& options);

}  // namespace ravine::interior
