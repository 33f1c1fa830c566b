#pragma once

#include "linalg/operators/operator.hpp"

namespace ravine {

/// T(scale·A + shift·I)·X for a sparse A, where T is the Chebyshev polynomial of that degree.
Matrix chebyshev_times(const Operator& a, double scale, double shift, Index degree, MatrixIn x,
                       Team& team, const Poll& poll);

}  // namespace ravine
