#pragma once

#include <memory>

#include "linalg/operators/design_matrix.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {

/// A dense matrix, or a Hermitian one's real form, from one triangle. The operator owns it.
std::shared_ptr<const Operator> owning_operator(Matrix half, Half given, Field field = Field::real);

/// Whether AᵀA is worth its memory and time, where products with A would serve too.
bool gram_is_affordable(const DesignMatrix& a);

/// AᵀA with its entries, which is sparse if A is and the product stays so.
std::shared_ptr<const Operator> stored_gram(const DesignMatrix& a);

/// A dense copy of a symmetric matrix that is known by its products.
std::shared_ptr<const Operator> stored_copy(const Operator& a, const Poll& poll);

}  // namespace ravine
