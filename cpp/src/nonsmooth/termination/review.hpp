#pragma once

#include <functional>

#include "nonsmooth/termination/certifier.hpp"

namespace ravine {

/// Looks over a run that has ended with that certificate, which may be empty or not hold. Revises
/// its verdict by what it has shown of convexity and feasibility, and returns what its cuts prove.
///
/// `known_convex` says whether the problem is convex by the user's word or by a proof. It is asked
/// only when that would make the answer optimal.
Findings review(const Problem& problem, const CutCertificate& certificate,
                const std::function<bool()>& known_convex, Monitor& monitor);

}  // namespace ravine
