#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "linalg/operators/general_matrix.hpp"
#include "ravine/constraints.hpp"

namespace ravine {

/// Limits on each entry of a vector, which may be infinite.
struct Box {
  Vector lower;
  Vector upper;

  /// Checks the user's bounds for a vector of n entries. Errors call them `name`.
  static Box of(std::string_view name, const Bounds& bounds, Index n);

  [[nodiscard]] bool limits(Index i) const { return lower[i] > -infinity || upper[i] < infinity; }

  /// An expression for the nearest point of the box.
  [[nodiscard]] auto clip(const Vector& v) const { return v.cwiseMax(lower).cwiseMin(upper); }

  /// The part of the box that is within `radius` of `centre` in each coordinate.
  [[nodiscard]] Box around(VectorIn centre, double radius) const {
    return {lower.array().max(centre.array() - radius), upper.array().min(centre.array() + radius)};
  }
};

/// The matrix of a constraint on n variables, once it is checked. Errors call the constraint
/// `name`.
std::unique_ptr<const GeneralMatrix> checked_matrix(const std::string& name,
                                                    const LinearConstraint& constraint, Index n);

}  // namespace ravine
