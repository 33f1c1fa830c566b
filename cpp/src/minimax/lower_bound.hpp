#pragma once

// For weights λ on the simplex, φ(λ) = min Σλᵢfᵢ(x) = c(λ) − ½b(λ)ᵀA(λ)⁺b(λ) is at most min f,
// whether or not the pieces are convex.

#include <cstdint>

#include "objectives/pieces.hpp"

namespace ravine {

struct Bound {
  enum class Kind : std::uint8_t {
    definite,      ///< A(λ) is positive definite.
    semidefinite,  ///< It is singular to rounding, and b(λ) is in its range.
    sloped,        ///< It is singular to rounding, and b(λ) is not in its range.
    indefinite,    ///< Or not known to be semidefinite, if the system does not factorise.
  };

  Kind kind;
  double estimate = -infinity;  ///< φ(λ) as computed.
  double value = -infinity;     ///< What is proven: the estimate less its errors.
  double noise = 0;             ///< The part of those errors that is rounding.
  Vector minimiser{};           ///< An x at which Σλᵢfᵢ is φ(λ).
  Vector descent{};  ///< If sloped, a direction in which Σλᵢfᵢ falls without limit, or empty.
  /// False if a diagonal entry was taken for zero beside the others, which depends on their units.
  bool in_any_units = true;
};

/// It depends on no point, so no iterate that has run away can spoil it.
Bound lower_bound(Pieces& pieces, HessianSystem& system, const Vector& weights);

}  // namespace ravine
