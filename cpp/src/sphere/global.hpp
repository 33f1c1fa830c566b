#pragma once

// The methods that give a quadratic's global minimum on the sphere or in the ball.

#include <cstdint>
#include <optional>

#include "ravine/methods.hpp"
#include "sphere/subproblem.hpp"

namespace ravine {

void solve_spectral(Subproblem& problem);

/// With `patience`, it leaves the run unfinished after that many products, or if it stalls, for
/// another method to take over.
void solve_krylov(Subproblem& problem, const Krylov& method, const std::optional<Vector>& start,
                  std::optional<std::int64_t> patience = {});

}  // namespace ravine
