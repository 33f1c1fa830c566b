#pragma once

// Why a path leads nowhere. Each question is a problem of its own that always has a solution.

#include "interior/search.hpp"

namespace ravine::interior {

/// Minimises the sum of the constraints' violations, and offers the point to the search. Returns
/// whether that sum is proven positive: its multipliers are then a Farkas combination.
/// `record` is called after each iteration.
bool prove_infeasible(const Model& model, Search& search, const std::function<void()>& record,
                      Monitor& monitor);

/// Whether there is a direction that no constraint blocks, in which every quadratic is straight
/// and the objective falls by far more than rounding.
bool find_falling_ray(const Model& model, const std::function<void()>& record, Monitor& monitor);

}  // namespace ravine::interior
