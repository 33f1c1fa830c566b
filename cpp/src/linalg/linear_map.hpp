#pragma once

#include <functional>

#include "linalg/vectors.hpp"

namespace ravine {

/// X ↦ AX, for any number of columns. It may use X's memory for its answer.
using LinearMap = std::function<Matrix(Matrix)>;

/// y ← Ax, for the inner loops, which allocate nothing.
using Multiply = std::function<void(const Vector& x, Vector& y)>;

}  // namespace ravine
