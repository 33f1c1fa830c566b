#pragma once

// The second-order test, by the Lanczos process on the manifold's Hessian.

#include "descent/walker.hpp"

namespace ravine {

struct Curvature {
  double least = infinity;  ///< The lowest Ritz value; +∞ with no tangent, NaN if not finite.
  double noise = 0;         ///< The uncertainty of the Hessian's products.
  double norm = 0;          ///< A lower bound on the Hessian's norm.
  bool converged = true;
};

/// The Hessian's lowest eigenvalue at the walker's point.
Curvature least_curvature(Walker& walker);

/// Looks for a lower point along a direction without positive curvature, and moves there.
bool leave_saddle(Walker& walker);

}  // namespace ravine
