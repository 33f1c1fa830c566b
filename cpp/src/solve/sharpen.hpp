#pragma once

#include <cstdint>

#include "ravine/minimize.hpp"

namespace ravine {

/// Sharpens the x of a successful minimisation with bounds or constraints, as users of SciPy's
/// methods expect. It does nothing at a kink, for many variables, or if it would take the result's
/// evaluations beyond that many.
Result sharpened(Result result, const Function& objective, const MinimizeOptions& options,
                 std::int64_t most_evaluations);

}  // namespace ravine
