#pragma once

#include <optional>

#include "ravine/controls.hpp"
#include "ravine/export.hpp"
#include "ravine/function.hpp"
#include "ravine/least_squares.hpp"
#include "ravine/methods.hpp"
#include "ravine/quadratic.hpp"
#include "ravine/result.hpp"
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
/// local minimum, and does not stop at a saddle. RAlgorithm finds one of a function with kinks, and
/// Auto takes it for those of the library's own classes that have them.
RAVINE_API Result minimize_on_sphere(const Function& objective, VectorView x0,
                                     const SphereOptions& options = {});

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

}  // namespace ravine
