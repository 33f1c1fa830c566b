#pragma once

// The least value of ½zᵀΛz + βᵀz on the unit sphere or in the unit ball, for a diagonal Λ.

#include <array>
#include <cstdint>

#include "linalg/vectors.hpp"

namespace ravine {

enum class Region : std::uint8_t { sphere, ball };

/// A point z with (Λ + μI)z = −β.
struct SecularPoint {
  Vector z;
  double multiplier = 0;
};

/// `noise` is the uncertainty of the eigenvalues. In the ball, a direction in which both Λ and β
/// are zero to rounding is left unused.
SecularPoint solve_diagonal(VectorIn lambda, VectorIn beta, Region region, double noise);

/// The τ for which ‖x + τu‖ = 1, given ‖x‖ and xᵀu for a unit u. The first is the nearer to 0.
/// If the line misses the sphere, both give its nearest point.
std::array<double, 2> steps_to_sphere(double length, double along);

}  // namespace ravine
