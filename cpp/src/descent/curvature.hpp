#pragma once

// The second-order test, by the Lanczos process on the manifold's Hessian.

#include "descent/iterate.hpp"

namespace ravine {

struct Curvature {
  double least = infinity;  ///< The lowest Ritz value; +∞ with no tangent, NaN if not finite.
  double noise = 0;         ///< The uncertainty of the Hessian's products.
  double norm = 0;          ///< A lower bound on the Hessian's norm.
  bool converged = true;
};

/// The Hessian's lowest eigenvalue at the iterate's point.
Curvature least_curvature(Iterate& iterate);

/// Looks for a lower point along a direction without positive curvature, and moves there.
bool leave_saddle(Iterate& iterate);

/// Whether a short step lowers f although its gradient says otherwise, as automatic differentiation
/// can at a kink that cancels. It then takes that step.
bool falls_to_first_order(Iterate& iterate);

}  // namespace ravine
