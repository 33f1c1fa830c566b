#pragma once

// A run of minimize as a saved state.

#include <cstddef>
#include <vector>

#include "nonsmooth/solver.hpp"
#include "ravine/methods.hpp"

namespace ravine {

/// The method of a saved run in n variables. A method that is `given` must be that one, or Auto.
Method saved_method(Archive& saved, const Method& given, Index n);

/// Puts the problem and the solver, which are new, where the saved run stopped.
void restore(Archive& saved, Problem& problem, Solver& solver);

/// `bytes` is about as many as the state will take.
std::vector<std::byte> save(const Method& method, Problem& problem, Solver& solver, double bytes);

}  // namespace ravine
