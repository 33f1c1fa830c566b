#pragma once

// Bounds, constraints and their matrices, as ravine._solvers.constraints gives them. All are
// borrowed.

#include "arrays.hpp"
#include "ravine/constraints.hpp"

namespace ravine::python {

/// From a clean dense matrix, or from the parts of a sparse one.
MatrixView to_matrix(py::handle matrix);

/// From (lower, upper).
Bounds to_bounds(py::handle pair);

std::vector<Constraint> to_constraints(const py::list& constraints);

}  // namespace ravine::python
