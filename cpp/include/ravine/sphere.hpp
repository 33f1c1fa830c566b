#pragma once

#include <optional>

#include "ravine/constraints.hpp"
#include "ravine/controls.hpp"
#include "ravine/export.hpp"
#include "ravine/function.hpp"
#include "ravine/least_squares.hpp"
#include "ravine/methods.hpp"
#include "ravine/quadratic.hpp"
#include "ravine/result.hpp"
#include "ravine/sum.hpp"
#include "ravine/views.hpp"

namespace ravine {

struct SphereOptions {
  double radius = 1;
  Method method{};
  HessianProduct hessp{};  ///< For a Function. Without it, differences of gradients serve.
  bool maximize = false;
  Controls controls{};
  /// A positive definite M. Lengths are then √(xᵀMx), and ∇f + μMx = 0 at the answer.
  std::optional<SymmetricMatrix> metric{};
  /// An operator near (A + σM)⁻¹, where A is the Hessian. It changes the cost, never the answer.
  std::optional<SymmetricMatrix> preconditioner{};
  /// Columns to which x must be orthogonal, in the metric.
  std::optional<DenseView> orthogonal_to{};
  /// Whether a Function's variables are complex. See ravine/complex.hpp.
  bool complex = false;
  /// Signs for some or all variables, as limits of 0. The minimum is then a local one.
  std::optional<Bounds> bounds{};
};

/// Minimises a quadratic subject to ‖x‖ = radius. Auto gives the global minimum whatever x0 is; a
/// good x0 only saves work.
RAVINE_API Result minimize_on_sphere(const Quadratic& objective, const SphereOptions& options = {});
RAVINE_API Result minimize_on_sphere(const Quadratic& objective, VectorView x0,
                                     const SphereOptions& options = {});

/// The same for a least-squares fit.
RAVINE_API Result minimize_on_sphere(const LeastSquares& objective,
                                     const SphereOptions& options = {});
RAVINE_API Result minimize_on_sphere(const LeastSquares& objective, VectorView x0,
                                     const SphereOptions& options = {});

/// Minimises a smooth function subject to ‖x‖ = radius, from x0 scaled to the radius. Auto finds a
/// local minimum, and does not stop at a saddle. For the library's own classes with kinks, Auto
/// takes Proximal where that fits, and otherwise RAlgorithm, which finds one of any function with
/// kinks. A Sum of quadratics and fits is solved as one of those, for its global minimum.
RAVINE_API Result minimize_on_sphere(const Function& objective, VectorView x0,
                                     const SphereOptions& options = {});
/// Without a start, the sum must be one of quadratics and fits.
RAVINE_API Result minimize_on_sphere(const Sum& objective, const SphereOptions& options = {});

struct BallOptions {
  double radius = 1;
  Method method{};
  bool maximize = false;
  Controls controls{};
  /// As in SphereOptions. For a convex objective with its entries, the metric may be semidefinite.
  std::optional<SymmetricMatrix> metric{};
  std::optional<SymmetricMatrix> preconditioner{};
  std::optional<DenseView> orthogonal_to{};
};

/// Solves the trust-region subproblem: a quadratic's global minimum subject to ‖x‖ ≤ radius. What a
/// solve learns of A stays with it, for solves with another radius or from Quadratic::with_b.
RAVINE_API Result minimize_in_ball(const Quadratic& objective, const BallOptions& options = {});
RAVINE_API Result minimize_in_ball(const Quadratic& objective, VectorView x0,
                                   const BallOptions& options = {});

/// Regularised least squares.
RAVINE_API Result minimize_in_ball(const LeastSquares& objective, const BallOptions& options = {});
RAVINE_API Result minimize_in_ball(const LeastSquares& objective, VectorView x0,
                                   const BallOptions& options = {});

/// The same for a sum of quadratics and fits, such as a fit with a ridge.
RAVINE_API Result minimize_in_ball(const Sum& objective, const BallOptions& options = {});
RAVINE_API Result minimize_in_ball(const Sum& objective, VectorView x0,
                                   const BallOptions& options = {});

}  // namespace ravine
