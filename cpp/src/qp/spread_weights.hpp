#pragma once

#include <vector>

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// Looks for weights λ on the simplex with eᵀλ + ½‖(belowⱼ·max(sⱼ, 0) + aboveⱼ·max(−sⱼ, 0))ⱼ‖² < 1,
/// where s = Wλ, and W is those columns of `slopes`. It returns the last that it had, which the
/// caller must judge.
///
/// An active-set method would take a step for each of the n or more weights that this needs, and
/// each step would be a pass over W. This takes a few Newton steps at the speed of BLAS. In return
/// it may miss weights that exist: if there are hardly more than needed, or if W's condition is
/// above 1e7.
Vector spread_weights(MatrixIn slopes, const std::vector<Index>& columns, const Vector& e,
                      const Vector& below, const Vector& above, const Poll& poll);

}  // namespace ravine
