#pragma once

// Makes the multipliers of an iterate fit to be a witness, for which each entry of the Lagrangian's
// gradient must vanish beside its own terms.

#include "interior/newton_system.hpp"
#include "proof/programme.hpp"

namespace ravine::interior {

/// Corrects those that are `movable` with the factorisation at hand, and sets to exactly zero what
/// is left of those that should be zero.
proof::Multipliers refined(const Model& model, const NewtonSystem& system, proof::Multipliers start,
                           Vector movable, Monitor& monitor);

}  // namespace ravine::interior
