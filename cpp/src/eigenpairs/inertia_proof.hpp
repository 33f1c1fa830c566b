#pragma once

#include <optional>

#include "eigenpairs/eigenpairs.hpp"
#include "objectives/shift_invert.hpp"

namespace ravine {

/// A bound on the pairs' value from a count of A's eigenvalues, or nothing if the count does not
/// confirm them. `next_value` is an estimate of the eigenvalue that follows theirs, or ∞.
std::optional<Evidence> prove_by_inertia(Eigenproblem& problem, ShiftInvert& inverse,
                                         const RitzPairs& pairs, double next_value);

}  // namespace ravine
