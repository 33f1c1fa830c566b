#pragma once

#include <vector>

#include "ravine/quadratic.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Minimises ½‖x − point‖² on the quadrics' intersection, until the run has a status.
Findings project_onto_quadrics(const std::vector<Quadratic>& quadrics, const Vector& point,
                               Monitor& monitor);

}  // namespace ravine
