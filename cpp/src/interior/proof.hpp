#pragma once

// Multipliers within their limits make the Lagrangian a convex function that lies below the
// objective. Where its gradient vanishes, its value is a lower bound.
//
// A gradient counts as zero only if it is no more than the rounding of its own terms. The bound is
// then exact for data that differ from the user's in their last digits, which is all that can be
// asked when columns are dependent. Any more must be paid for out to the variable's bound.

#include "interior/newton_system.hpp"
#include "interior/path.hpp"

namespace ravine::interior {

struct Proof {
  double bound = -infinity;
  double rounding = 0;  ///< What has been taken off the bound for it.
  double reach = 0;     ///< The largest variable at the point where the gradient was measured.
  Vector y;
};

/// From the multipliers as they are.
Proof check_multipliers(const Model& model, const Evaluation& point, const Vector& y);

/// First corrects them, with the factorisation at hand. Only those that are `movable` change.
Proof prove(const Model& model, const NewtonSystem& system, Evaluation point, Vector y,
            const Vector& movable, Monitor& monitor);

/// The same with a factorisation of its own, and with the multipliers of curved constraints held.
/// The gradient is then linear in all that moves. Otherwise the corrections crawl where such a
/// multiplier tends to zero, and takes some variable's only curvature with it.
Proof prove_with_curves_held(const Model& model, NewtonSystem& system, const Path& path,
                             Monitor& monitor);

}  // namespace ravine::interior
