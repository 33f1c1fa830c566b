#pragma once

#include <functional>

#include "ravine/stiefel.hpp"
#include "solve/reduced_run.hpp"

namespace ravine {

[[noreturn]] void refuse_dependent_start(Index k, Index independent);

/// Eigenpairs in a metric, near a shift or beside penalties, by a global method. `in_coordinates` solves the same
/// problem by a change of variables, which needs a definite metric.
Result solve_pencil(const Quadratic& objective, VectorView x0, const StiefelOptions& options,
                    ReducedRun& run, const std::function<Findings(Reduction&)>& in_coordinates);

}  // namespace ravine
