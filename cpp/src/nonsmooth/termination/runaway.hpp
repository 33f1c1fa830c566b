#pragma once

#include "nonsmooth/model/problem.hpp"
#include "proof/ray.hpp"

namespace ravine {

/// The length of x beyond which a run has left every scale of its start behind.
double horizon(const Problem& problem);

/// Whether the best point has come that far, or nearly.
bool beyond_horizon(const Problem& problem);

/// Whether the best point is so far out, and so low, that a RayTest is called for.
bool ran_away(const Problem& problem);

/// Offers the test the way from a feasible point to the best one, or goes on with a test that is
/// under way. It ends the run if that is a ray, or if the best point is beyond the horizon.
void follow_runaway(Problem& problem, proof::RayTest& test, Monitor& monitor);

}  // namespace ravine
