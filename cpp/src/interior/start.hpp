#pragma once

#include <optional>

#include "interior/iterate.hpp"
#include "interior/newton_system.hpp"

namespace ravine::interior {

struct Start {
  Iterate iterate;
  Scales scales;
  Evaluation fit;  ///< The point before it was moved off its bounds.
};

/// A point that fits the rows in the least-squares sense, with pairs whose products are all equal.
/// `margin` multiplies the estimates of how far the primal and the dual solution are. Nothing if
/// the data overflow.
std::optional<Start> find_start(const Model& model, NewtonSystem& system, double margin,
                                Monitor& monitor);

}  // namespace ravine::interior
