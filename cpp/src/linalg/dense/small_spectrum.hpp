#pragma once

#include <optional>

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// As `decompose`, for a matrix that fits in the fastest cache. Nothing if it fails to converge.
std::optional<Spectrum> small_spectrum(const Matrix& a);

}  // namespace ravine
