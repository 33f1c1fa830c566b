#pragma once

#include "linalg/operators/design_matrix.hpp"
#include "ravine/methods.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Whether the function below serves this method. The others work on the products with AᵀA.
bool finds_singular_vectors(const DesignMatrix& a, const Method& method, bool leading);

/// The k leading or last right singular vectors, with the squares of their values as eigenvalues.
Findings singular_vectors(const DesignMatrix& a, Index k, const Method& method, bool leading,
                          Monitor& monitor);

}  // namespace ravine
