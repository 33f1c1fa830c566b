#pragma once

#include <cstdint>

#include "linalg/krylov/lanczos.hpp"
#include "linalg/vectors.hpp"

namespace ravine {

struct NewtonStep {
  Vector step;
  bool definite = true;  ///< False if a direction without positive curvature ended the iteration.
};

/// Solves H·step = −gradient by conjugate gradients, until the residual is `reduction` times the
/// gradient's length. Wherever it stops, the step is zero or a direction of descent.
NewtonStep conjugate_gradients(const Multiply& hessian, VectorIn gradient, double reduction,
                               std::int64_t max_products);

}  // namespace ravine
