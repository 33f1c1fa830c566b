#pragma once

// The secular equation that two pieces and the nearest point on one quadric have in common.

#include "linalg/vectors.hpp"

namespace ravine {

/// q(z) = ½Σθⱼzⱼ² + bᵀz + c.
struct DiagonalQuadric {
  Vector theta;
  Vector b;
  double c = 0;

  [[nodiscard]] double operator()(const Vector& z) const {
    return z.dot(0.5 * theta.cwiseProduct(z) + b) + c;
  }
};

/// A minimiser z of ½‖z − p‖² + νq(z).
struct QuadricPoint {
  Vector z;
  double multiplier = 0;
};

/// For the ν in [lowest, highest] that makes that minimum greatest. Then q(z) = 0, unless ν is at
/// an end. The interval holds 0, and its ends may be infinite.
QuadricPoint solve_secular(DiagonalQuadric q, const Vector& p, double lowest, double highest);

}  // namespace ravine
