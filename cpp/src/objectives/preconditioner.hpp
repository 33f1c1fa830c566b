#pragma once

#include "linalg/factor/inverse_root.hpp"

namespace ravine {

/// The user's preconditioner as a run sees it: with the sign and the scale that keep its first
/// vector's direction and length, and as the identity wherever its products are not finite.
/// Empty if there is none.
LinearMap unit_preconditioner(const Operator* preconditioner, Team& team);

/// The same map, for one vector at a time.
Multiply for_vectors(const LinearMap& map);

}  // namespace ravine
