#pragma once

#include <optional>

#include "ravine/symmetric_matrix.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Whether sign·A is positive semidefinite to its rounding, by a factorisation if need be. Nothing
/// if none is affordable.
std::optional<bool> prove_semidefinite(const SymmetricMatrix& matrix, double sign,
                                       Monitor& monitor);

}  // namespace ravine
