#pragma once

// The r-algorithm on the sphere.

#include <optional>

#include "objectives/objective.hpp"
#include "ravine/methods.hpp"

namespace ravine {

/// The r-algorithm, if it is asked for, or is Auto's choice for that objective.
std::optional<RAlgorithm> method_for_kinks(const Function& objective, const Method& method);

/// Runs it from a unit vector, until the monitor has a verdict.
void descend_past_kinks(const Objective& objective, const Vector& start, const RAlgorithm& method,
                        double radius, bool maximize, Monitor& monitor);

}  // namespace ravine
