#pragma once

#include "minimax/search.hpp"

namespace ravine {

/// The global minimum of pieces in two variables, given weights whose A(λ) is positive definite.
void solve_planar(Search& search, const Vector& definite);

}  // namespace ravine
