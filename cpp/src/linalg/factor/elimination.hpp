#pragma once

#include <optional>

#include "linalg/dense/lapack.hpp"

namespace ravine {

/// Symmetric elimination without pivoting, of the first columns of a dense matrix [P U].
///
/// `panel` holds those columns, and becomes L with P = L·diag(signs)·Lᵀ in its top square. `update`
/// is the square that is left, and becomes its Schur complement. Only the lower triangles count;
/// what is above must be finite, and is overwritten. Returns the number of negative signs, or
/// nothing at a pivot that is zero, not finite, or negative beyond `most_negative`.
std::optional<Index> eliminate(Columns<double> panel, Columns<double> update, double* signs,
                               Index most_negative, const Poll& poll);

}  // namespace ravine
