#pragma once

// A ball in a semidefinite metric. The witness is a feasible x, and a shift σ ≥ 0 at which a
// factorisation proves H = A + σM definite. With t = ∇f(x) + σMx, the Lagrangian's minimum is
//
//     f(x) − ½σ(r² − xᵀMx) − ½tᵀH⁻¹t.

#include "objectives/cylinder.hpp"
#include "proof/gap.hpp"

namespace ravine::proof {

/// With the bound that the problem's current factors give, if they are definite. The multiplier
/// only measures the rounding.
Gap gap_in_cylinder(Cylinder& problem, const Cylinder::Point& point, double multiplier,
                    Monitor& monitor);

/// The same from new factors: at the multiplier, or else at a shift that tol leaves room for.
Gap gap_at_multiplier(Cylinder& problem, const Cylinder::Point& point, double multiplier,
                      double tol, Monitor& monitor);

/// Gives the run its bound and its status. `claim` is the method's own.
void conclude_in_cylinder(const Gap& gap, double tol, Verdict claim, Monitor& monitor);

}  // namespace ravine::proof
