#pragma once

#include "proof/gap.hpp"
#include "ravine/analysis.hpp"

namespace ravine::proof {

/// Fills in what its gap shows about a point that was given, whose `fun` and `feasible` are known.
/// `at_minimum` is the rounding at the best point that is known: rounding excuses a gap only if the
/// minimum has it too, and it does not come from x alone.
void certify_by_gap(const Gap& gap, double at_minimum, double tol, const Units& units,
                    Certificate& certificate);

/// The same for a proof that there is no minimum, with which a run has ended.
void certify_by_status(const Verdict& verdict, Certificate& certificate);

/// For a quadratic on Rⁿ that curves down, or slopes along a flat direction.
void certify_unbounded(Certificate& certificate);

}  // namespace ravine::proof
