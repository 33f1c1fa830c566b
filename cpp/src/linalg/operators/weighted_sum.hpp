#pragma once

// A weighted sum of stored matrices, H = ΣwₖAₖ + diag(shift).

#include <vector>

#include "linalg/operators/operator.hpp"

namespace ravine {

using Operators = std::vector<const Operator*>;

/// Hx.
Vector multiply_sum(const Operators& matrices, const Vector& weights, const Vector& shift,
                    const Vector& x, Team& team);

/// Both triangles.
Matrix to_dense(const Operator& matrix);
Matrix to_dense(const Operators& matrices, const Vector& weights, const Vector& shift);

}  // namespace ravine
