#pragma once

#include <vector>

#include "linalg/dense/lapack.hpp"
#include "nonsmooth/model/cuts.hpp"

namespace ravine {

/// How far x may move from a point in each coordinate, downwards and upwards. Both are finite.
struct Room {
  Vector below;
  Vector above;

  /// Within the bounds, and no further than `reach`.
  static Room of(const Box& box, const Vector& x, const Vector& reach) {
    return {(x - box.lower).cwiseMin(reach), (box.upper - x).cwiseMin(reach)};
  }
};

/// An aggregate of the cuts in those slots, which have those errors at a point, that leaves little
/// to gain within the room around it. Empty if none is found.
Aggregate best_aggregate(const Cuts& cuts, const std::vector<Index>& slots, const Vector& errors,
                         const Room& room, const Poll& poll);

/// The same among all the evaluated cuts, for a finite box. At worst it is the highest single cut.
Aggregate best_aggregate(const Cuts& cuts, const Point& point, const Box& box, const Poll& poll);

}  // namespace ravine
