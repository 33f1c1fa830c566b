#pragma once

#include <optional>

#include "kernels/team.hpp"
#include "linalg/dense/lapack.hpp"

namespace ravine {

/// The columns that are updated together.
constexpr Index strip_width = 8;

/// Symmetric elimination without pivoting, of the first columns of a dense matrix [P U].
///
/// `panel` holds those columns, and becomes L with P = L·diag(signs)·Lᵀ in its top square. `update`
/// is the square that is left, and becomes its Schur complement. Only the lower triangles count;
/// less than a strip_width above them must be finite, and is overwritten. Returns the number of
/// negative signs, or nothing at a pivot that is zero, not finite, or negative beyond
/// `most_negative`.
std::optional<Index> eliminate(Columns<double> panel, Columns<double> update, double* signs,
                               Index most_negative, Team& team, const Poll& poll);

}  // namespace ravine
