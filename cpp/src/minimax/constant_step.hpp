#pragma once

#include "minimax/search.hpp"
#include "ravine/methods/minimax.hpp"

namespace ravine {

void solve_constant_step(Search& search, const ConstantStep& method);

}  // namespace ravine
