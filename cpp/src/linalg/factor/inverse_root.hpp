#pragma once

#include <functional>
#include <optional>
#include <stdexcept>

#include "linalg/operators/operator.hpp"

namespace ravine {

/// The refusal of a metric that has no such root.
struct MetricWithoutRoot : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// W and Wᵀ, for a W with WᵀMW = I.
struct InverseRoot {
  LinearMap apply;
  LinearMap apply_transposed;
};

/// By a Cholesky factorisation if that is affordable, and otherwise as a polynomial in M. Refuses a
/// metric M that is not positive definite. M, the team and whatever `poll` uses must outlive it.
InverseRoot inverse_root(const Operator& metric, Team& team, const Poll& poll);

}  // namespace ravine
