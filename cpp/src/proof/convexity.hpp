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
/// A matrix that misses only by the rounding of its storage, or by a little more if the user has
/// `vouched` for it, is given a ridge in the model. It then returns a note that says so.
std::string require_convex(programme::Formulation& problem, bool vouched, Monitor& monitor);

}  // namespace ravine::proof
