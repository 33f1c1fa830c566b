#pragma once

#include "nonsmooth/model/problem.hpp"

namespace ravine {

/// Looks over a run that has ended. Revises its verdict by what it has shown of convexity and
/// feasibility, and returns the bound that its cuts prove.
Findings review(const Problem& problem, Monitor& monitor);

}  // namespace ravine
