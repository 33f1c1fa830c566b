#pragma once

// The methods for a quadratic on the sphere or in the ball that are no descents.

#include <functional>
#include <optional>

#include "objectives/shift_invert.hpp"
#include "ravine/methods.hpp"
#include "trust_region/subproblem.hpp"

namespace ravine {

inline bool is_global(const Method& method) {
  return std::holds_alternative<Auto>(method) || std::holds_alternative<Krylov>(method) ||
         std::holds_alternative<Spectral>(method) || std::holds_alternative<Cholesky>(method);
}

/// Whether it is one of the cheap steps, which seek no global minimum.
inline bool is_truncated(const Method& method) {
  const auto* krylov = std::get_if<Krylov>(&method);
  return std::holds_alternative<Steihaug>(method) ||
         (krylov != nullptr && !krylov->hard_case.value_or(true));
}

/// Runs a global or a truncated method. Auto is Krylov for as long as that is the cheaper, and then
/// Cholesky or Spectral.
void solve_globally(Subproblem& problem, const Method& method, const std::optional<Vector>& start);

void solve_spectral(Subproblem& problem);
/// `inverse` must be prepared.
void solve_cholesky(Subproblem& problem, ShiftInvert& inverse, const std::optional<Vector>& start);
/// On the sphere, b must not be zero.
void solve_truncated(Subproblem& problem, const Method& method);

/// Says whether to go on, given a forecast of the products that remain.
using Patience = std::function<bool(double remaining_products)>;

/// These leave the run unfinished, for another method to take over: the first if its patience ends,
/// and the second if the preconditioner is poor.
void solve_krylov(Subproblem& problem, const Krylov& method, const std::optional<Vector>& start,
                  const Patience& patience = {});
void solve_preconditioned(Subproblem& problem, const std::optional<Vector>& start);

}  // namespace ravine
