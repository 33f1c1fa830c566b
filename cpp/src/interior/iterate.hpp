#pragma once

#include <vector>

#include "programme/model.hpp"

namespace ravine::interior {

using programme::Cone;
using programme::Evaluation;
using programme::Model;
using programme::Role;
using programme::Row;
using Array = Eigen::ArrayXd;

/// A point inside the limits. Each finite limit of a multiplier makes a pair of positive numbers:
/// the room that y has to that limit, and a slack. A row's residual is to become the slack of its
/// upper limit less that of its lower one, and each pair's product is to fall to zero.
///
/// A 2-norm makes a pair of vectors in the second-order cone. The room is (radius, −y), and the
/// slack is (at least the norm, the residuals). The arrays hold the pairs of numbers, then the
/// tails of all cones, and then their heads.
struct Iterate {
  /// The room of that entry grows by so much with an owner's multiplier.
  struct Link {
    Index entry;
    Index owner;
    double rate;
  };

  Evaluation point;
  Vector y;
  /// For a soft row with an owner, the slope that y is to be that owner's multiple of.
  Vector slopes;

  Index pairs = 0;
  std::vector<Index> row_of;  ///< For each pair, and each entry of a tail.
  Array sides;                ///< For the same: −1 for a lower limit, and otherwise 1.
  std::vector<Link> links;
  Array slacks;
  Array rooms;

  /// The distance from the minimum that the products stand for.
  [[nodiscard]] double gap() const { return (slacks * rooms).sum(); }
};

/// Calls visit(k, cone, head, tail) with the places of each cone's entries in an iterate's arrays.
void for_cones(const Model& model, const Iterate& at, const auto& visit) {
  Index tail = at.pairs;
  for (Index k = 0; k < std::ssize(model.cones); ++k) {
    visit(k, model.cones[k], at.sides.size() + k, Cone{tail, model.cones[k].count});
    tail += model.cones[k].count;
  }
}

/// What is usual in a problem, as judged at its start.
struct Scales {
  double length = 1;  ///< How far a variable has to go.
  double slope = 1;   ///< How fast the objective changes with it.
  double extent = 1;  ///< How large the variables are.
  /// Directions whose curvature is below this share of slope/length count as flat, and are damped.
  double damping = 0;
};

}  // namespace ravine::interior
