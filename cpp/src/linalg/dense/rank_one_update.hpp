#pragma once

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// The eigenvalues λ of diag(d) + zzᵀ, for a d that strictly rises and a z with no zero. The
/// columns of `vectors` become the eigenvectors (d − λ)⁻¹z, which are not of unit length.
Vector solve_rank_one_update(const Vector& d, const Vector& z, Eigen::Ref<Matrix> vectors,
                             const Poll& poll);

}  // namespace ravine
