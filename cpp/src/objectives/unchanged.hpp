#pragma once

#include <vector>

#include "objectives/objective.hpp"
#include "ravine/constraints.hpp"

namespace ravine {

/// Refuses a problem in which one of the library's objectives holds anything that it has learnt of
/// a dense matrix whose entries have changed since.
void require_unchanged(const Function& objective, const std::vector<Constraint>& constraints = {});

}  // namespace ravine
