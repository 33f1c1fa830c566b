#pragma once

// For weights λ on the simplex, φ(λ) = min Σλᵢfᵢ(x) = c(λ) − ½b(λ)ᵀA(λ)⁺b(λ) is at most min f,
// whether or not the pieces are convex.

#include <cstdint>

#include "objectives/pieces.hpp"
#include "proof/gap.hpp"

namespace ravine::proof {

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
};

/// It depends on no point, so no iterate that has run away can spoil it.
Bound bound_by_weights(Pieces& pieces, HessianSystem& system, const Vector& weights);

/// The pieces that are within `slack` of f at the point, or within rounding.
std::vector<Index> tied_pieces(const Evaluation& point, double slack);

/// From a point down to the bound of these weights, or to any other `level`. All the arguments must
/// outlive it.
Gap gap_of_pieces(Pieces& pieces, HessianSystem& system, const Evaluation& point,
                  const Vector& weights, const Bound& bound, double level);

/// Gives the run its status. `claim` is the method's own.
void conclude_by_weights(const Gap& gap, double tol, Verdict claim, Monitor& monitor);
inline void publish(const Bound& bound, Monitor& monitor) { monitor.set_bound(bound.value); }

/// What to try when the terms of the pieces cancel.
constexpr std::string_view advice_on_origin =
    "The terms cancel at x. Centre the data, so that the minimum is near the origin.";

/// Whether every piece falls along the ray from the origin, by far more than the rounding of its
/// terms could explain or undo. If so, it ends the run as unbounded.
bool conclude_by_ray(Pieces& pieces, const Vector& direction, Monitor& monitor);

}  // namespace ravine::proof
