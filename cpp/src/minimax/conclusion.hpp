#pragma once

#include <optional>
#include <string>

#include "minimax/search.hpp"

namespace ravine {

/// From a point down to the search's proven bound. The point must outlive it.
inline Gap proven_gap(Search& search, const Evaluation& point) {
  return proof::gap_of_pieces(search.pieces, search.system(), point, search.weights(),
                              search.bound(), search.bound().value);
}

/// For a method that can do no more: offers its findings as a witness. `local`
/// says what the point is if it is stationary and nothing is proven.
void conclude(Search& search, const std::string& local);

}  // namespace ravine
