#pragma once

// Why a path leads nowhere. Each question is a problem of its own that always has a solution.
// `record` is called after each of its iterations.

#include <functional>
#include <optional>

#include "interior/search.hpp"

namespace ravine::interior {

/// Minimises the sum of the constraints' violations, and offers the points to the search. If that
/// sum is positive, its multipliers are a Farkas combination.
std::optional<proof::Multipliers> find_contradiction(const Model& model, Search& search,
                                                     const std::function<void()>& record,
                                                     Monitor& monitor);

/// Seeks the steepest direction that no constraint blocks, until one passes the check.
std::optional<Vector> find_falling_ray(const Model& model, const proof::ProgrammeCheck& check,
                                       const std::function<void()>& record, Monitor& monitor);

}  // namespace ravine::interior
