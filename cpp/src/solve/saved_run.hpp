#pragma once

// A run of minimize as a saved state.

#include <cstddef>
#include <vector>

#include "nonsmooth/solver.hpp"
#include "ravine/methods.hpp"

namespace ravine {

/// The methods of a run. The bundle method and the r-algorithm relieve each other where one is
/// stuck.
struct Plan {
  Method chosen{};
  Method method{};  ///< The one at work.
  int reliefs = 0;
  bool declared_convex = false;  ///< By `convex`, or by naming Bundle.
};

/// That of a saved run in n variables. A method that is `given` must be the same, or Auto.
Plan saved_plan(Archive& saved, const Method& given, Index n);

/// Puts the problem and the solver, which are new, where the saved run stopped.
void restore(Archive& saved, Problem& problem, Solver& solver);

/// About how long it takes to write a state of that size, and for the caller to copy it.
inline double seconds_to_save(double bytes) { return bytes / 1.2e9; }

/// `bytes` is about as many as the state will take, beside the cuts.
std::vector<std::byte> save(Plan plan, Problem& problem, Solver& solver, double bytes);

}  // namespace ravine
