#pragma once

#include "objectives/oracle.hpp"
#include "ravine/methods/nonsmooth.hpp"
#include "run/monitor.hpp"

namespace ravine {

void solve_r_algorithm(Oracle& oracle, Vector x, const RAlgorithm& method, Monitor& monitor);

}  // namespace ravine
