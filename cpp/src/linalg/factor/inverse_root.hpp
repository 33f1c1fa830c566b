#pragma once

#include <functional>
#include <optional>

#include "linalg/operators/operator.hpp"

namespace ravine {

/// W and Wᵀ, for a W with WᵀMW = I.
struct InverseRoot {
  LinearMap apply;
  LinearMap apply_transposed;
};

/// By a Cholesky factorisation if that is affordable, and otherwise as a polynomial in M. Refuses a
/// metric M that is not positive definite. M, the team and whatever `poll` uses must outlive it.
InverseRoot inverse_root(const Operator& metric, Team& team, const Poll& poll);

}  // namespace ravine
