#pragma once

#include <vector>

#include "interior/normal_matrix.hpp"

namespace ravine::interior {

/// A point inside the limits. Each finite limit of a multiplier makes a pair of positive numbers:
/// the room that y has to that limit, and a slack. A row's residual is to become the slack of its
/// upper limit less that of its lower one, and each pair's product is to fall to zero.
struct Iterate {
  Evaluation point;
  Vector y;

  std::vector<Index> row_of;  ///< For each pair.
  Eigen::ArrayXd sides;       ///< 1 for an upper limit, and −1 for a lower one.
  Eigen::ArrayXd slacks;
  Eigen::ArrayXd rooms;

  /// The distance from the minimum that the products stand for.
  [[nodiscard]] double gap() const { return (slacks * rooms).sum(); }
};

/// What is usual in a problem, as judged at its start.
struct Scales {
  double length = 1;  ///< How far a variable has to go.
  double slope = 1;   ///< How fast the objective changes with it.
  double extent = 1;  ///< How large the variables are.
  /// Directions whose curvature is below this share of slope/length count as flat, and are damped.
  double damping = 0;
};

}  // namespace ravine::interior
