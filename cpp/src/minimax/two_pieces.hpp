#pragma once

#include "minimax/search.hpp"

namespace ravine {

/// The global minimum of two pieces, given weights whose A(λ) is positive definite.
void solve_two_pieces(Search& search, const Vector& definite);

}  // namespace ravine
