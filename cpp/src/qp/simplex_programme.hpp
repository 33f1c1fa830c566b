#pragma once

// The pair of programmes, each the dual of the other,
//
//     minimise ½‖u‖² + maxᵢ(fᵢ + wᵢᵀu) over u,     maximise fᵀλ − ½‖Wλ‖² over the simplex,
//
// which have the same value, at u = −Wλ.

#include "linalg/dense/lapack.hpp"
#include "linalg/vectors.hpp"

namespace ravine {

struct SimplexSolution {
  Vector weights;  ///< λ. The columns with a positive weight are affinely independent.
  Vector step;     ///< u.
  double value = 0;
};

/// By an active-set method after P. Wolfe. `start` is empty, or the weights of a nearby solution.
SimplexSolution solve_on_simplex(const Matrix& w, const Vector& f, const Vector& start,
                                 const Poll& poll);

}  // namespace ravine
