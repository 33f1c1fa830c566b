#pragma once

#include <optional>

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// What `decompose` gives, in steps between which it polls. It uses A up, unless LAPACK lacks a
/// routine, and then it returns nothing. LAPACK solves the tridiagonal parts of up to `leaf` rows.
std::optional<Spectrum> stepwise_spectrum(Matrix& a, Index leaf, const Poll& poll);

}  // namespace ravine
