#pragma once

#include <optional>
#include <vector>

#include "objectives/objective.hpp"
#include "programme/formulation.hpp"
#include "ravine/constraints.hpp"

namespace ravine::proof {

/// Whether sign·f and the constraints are convex, by their matrices. Nothing if none is found not
/// to be, but some function is a black box or some matrix is too large to factorise.
std::optional<bool> is_convex(const Objective& objective, double sign,
                              const std::vector<Constraint>& constraints, Monitor& monitor);

/// Throws an Obstacle unless factorisations show the programme to be convex.
void require_convex(const programme::Formulation& problem, Monitor& monitor);

}  // namespace ravine::proof
