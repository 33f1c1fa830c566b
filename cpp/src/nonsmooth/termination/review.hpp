#pragma once

#include <functional>

#include "nonsmooth/termination/certifier.hpp"

namespace ravine {

/// Offers the witnesses of a run that has ended with that certificate, which may be empty or not
/// hold, and returns what its cuts show. `declared_convex` is the user's word.
Findings review(Problem& problem, const CutCertificate& certificate, const Objective& objective,
                const std::vector<Constraint>& constraints, bool declared_convex, Monitor& monitor);

/// Offers a mix of the constraints' cuts, for a run that has stalled short of a feasible point.
void refute_by_cuts(Problem& problem, const CutCertificate& certificate, Findings& found,
                    Monitor& monitor);

}  // namespace ravine
