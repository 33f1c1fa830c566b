#pragma once

#include <optional>

#include "interior/path.hpp"

namespace ravine::interior {

/// The solution of the optimality conditions, if the rows that seem to be active are so.
struct Polished {
  Evaluation point;
  Vector y;
  Vector movable;  ///< 0 for a row whose y is at a limit, and otherwise 1.
};

/// It leaves its own factorisation in the system. A variable that is pinned gets its exact value.
/// `lead` is that of Path::destinations.
std::optional<Polished> polish(const Model& model, NewtonSystem& system, const Path& path,
                               double lead, Monitor& monitor);

}  // namespace ravine::interior
