#pragma once

// The methods that give a quadratic's global minimum on the sphere or in the ball.

#include <cstdint>
#include <optional>

#include "ravine/methods.hpp"
#include "trust_region/subproblem.hpp"

namespace ravine {

inline bool is_global(const Method& method) {
  return std::holds_alternative<Auto>(method) || std::holds_alternative<Krylov>(method) ||
         std::holds_alternative<Spectral>(method);
}

/// Runs a global method. Auto is Krylov for as long as that is the cheaper, and then Spectral.
Findings solve_globally(Subproblem& problem, const Method& method,
                        const std::optional<Vector>& start);

void solve_spectral(Subproblem& problem);

/// With `patience`, it leaves the run unfinished after that many products, or if it stalls, for
/// another method to take over.
void solve_krylov(Subproblem& problem, const Krylov& method, const std::optional<Vector>& start,
                  std::optional<std::int64_t> patience = {});

}  // namespace ravine
