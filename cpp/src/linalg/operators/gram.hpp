#pragma once

#include <memory>

#include "linalg/operators/design_matrix.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {

/// AᵀA with its entries, which is sparse if A is and the product stays so.
std::shared_ptr<const Operator> stored_gram(const DesignMatrix& a);

/// A dense copy of a symmetric matrix that is known by its products.
std::shared_ptr<const Operator> stored_copy(const Operator& a, const Poll& poll);

}  // namespace ravine
