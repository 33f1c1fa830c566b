#pragma once

#include "minimax/search.hpp"

namespace ravine {

/// Newton's method on the lower bound, from weights whose A(λ) is positive definite. It returns
/// when the gap is closed, or when it meets the edge of those weights.
void raise_bound(Search& search, const Vector& weights);

/// The proximal point method from the best point, each step found by Newton's method on its own
/// lower bound. It returns when the gap is closed, or at a local minimum.
void descend(Search& search);

}  // namespace ravine
