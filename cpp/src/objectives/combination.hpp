#pragma once

// Sums of quadratics and fits as one of either, for the solvers that take no Sum.

#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "ravine/sum.hpp"

namespace ravine {

/// A symmetric matrix, or the AᵀA of a fit.
using Hessian = std::variant<SymmetricMatrix, LeastSquares>;

/// The weighted sum of matrices of one size and field. It is known by its terms' products if one of
/// them is, or if an AᵀA would cost too much and the caller does not need the entries.
SymmetricMatrix weighted_sum(const std::vector<std::pair<double, Hessian>>& terms,
                             bool needs_entries);

/// The numbers of a matrix that is stored, or of a Hermitian one's real form.
std::optional<MatrixView> entries_of(const SymmetricMatrix& matrix);

/// A sum of stored fits and of ridges ½Σdᵢxᵢ² as one fit, whose condition number is not squared.
/// Nothing for another sum, or if a ridge's is too large for anything but a sparse AᵀA to prove.
std::optional<LeastSquares> stacked(const Sum& sum);

/// A sum of real quadratics and fits as one fit, if `stacked` gives that and it may take in any
/// ridges, and otherwise as one quadratic. Nothing for another sum.
std::optional<std::variant<Quadratic, LeastSquares>> collapsed(const Sum& sum, bool with_ridges);

}  // namespace ravine
