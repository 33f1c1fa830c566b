#pragma once

#include <functional>

#include "ravine/stiefel.hpp"
#include "solve/reduced_run.hpp"

namespace ravine {

[[noreturn]] void refuse_dependent_start(Index k, Index independent);

/// Whether the function below is the one for these eigenpairs. Beside pencils, it takes a matrix
/// whose diagonal is so uneven that products would be slow, or would lose the answer.
bool is_pencil(const Operator& a, const StiefelOptions& options);

/// Eigenpairs by a global method that only multiplies by the metric. `in_coordinates` solves the
/// same problem by a change of variables, which needs a definite metric.
Result solve_pencil(const Quadratic& objective, VectorView x0, const StiefelOptions& options,
                    ReducedRun& run, const std::function<Findings(Reduction&)>& in_coordinates);

}  // namespace ravine
