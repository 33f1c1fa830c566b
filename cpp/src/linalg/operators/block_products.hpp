#pragma once

// Products of a fit's matrix with several columns, which share each pass over it.

#include "linalg/operators/design_matrix.hpp"

namespace ravine {

/// The columns that one pass over a stored matrix serves.
constexpr Index shared_columns = 4;

/// BX and BᵀBX, for B = factor·A.
Matrix block_times(const DesignMatrix& a, double factor, MatrixIn x, const Poll& poll);
Matrix gram_times(const DesignMatrix& a, double factor, MatrixIn x, const Poll& poll);

}  // namespace ravine
