#pragma once

// The one place where a best point and a bound become a status.

#include <optional>
#include <string>

#include "minimax/search.hpp"

namespace ravine {

/// What its gap to the search's bound shows about a point, or nothing if that is open.
std::optional<Verdict> judge_gap(Search& search, const Evaluation& point, const Gap& gap,
                                 double tol);

/// For a method that can do no more: gives the run the status that its findings justify. `local`
/// says what the point is if it is stationary and nothing is proven.
void conclude(Search& search, const std::string& local);

}  // namespace ravine
