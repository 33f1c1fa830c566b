#pragma once

#include "objectives/cylinder.hpp"

namespace ravine {

/// The minimum in a ball with a semidefinite metric, by a few factorisations of A + σM. Refuses
/// matrices that share a null vector.
void solve_in_cylinder(Cylinder& problem, Monitor& monitor);

}  // namespace ravine
