#pragma once

#include "minimax/search.hpp"
#include "ravine/methods.hpp"

namespace ravine {

/// Runs Auto or one of the four methods for a maximum of quadratics, until the run has a status.
void run_method(Search& search, const Method& method);

/// The same from the terms. The start is empty for the origin.
Findings minimize_pieces(Terms terms, VectorView start, const Method& method, Monitor& monitor);

}  // namespace ravine
