#pragma once

#include <optional>

#include "interior/iterate.hpp"
#include "interior/newton_system.hpp"

namespace ravine::interior {

struct Start {
  Iterate iterate;
  Scales scales;
};

/// How a run along the path begins.
struct Outset {
  /// It multiplies the estimates of how far the primal and the dual solution are.
  double margin = 1;
  double reach = infinity;  ///< A limit that is farther than this has no part in those estimates.
  bool damped = true;       ///< See Scales::damping. Nearly dependent columns reverse it.
  double least_length = 0;  ///< The solution is at least this far.

  /// For a solution that is much farther than it seemed, so that damping kept a run from it.
  static Outset wide(double reach) { return {.margin = 1e3, .reach = reach, .damped = false}; }
};

/// A point that fits the rows in the least-squares sense, with pairs whose products are all equal.
/// Nothing if the data overflow.
std::optional<Start> find_start(const Model& model, NewtonSystem& system, Outset outset,
                                Monitor& monitor);

}  // namespace ravine::interior
