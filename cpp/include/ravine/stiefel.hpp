#pragma once

// The Stiefel manifold: n × k matrices X with XᵀX = I. A matrix is passed as the vector of its
// columns, one after another: x0, the function's x and g, and the result's x.

#include <optional>

#include "ravine/block_quadratic.hpp"
#include "ravine/controls.hpp"
#include "ravine/export.hpp"
#include "ravine/function.hpp"
#include "ravine/least_squares.hpp"
#include "ravine/methods.hpp"
#include "ravine/quadratic.hpp"
#include "ravine/result.hpp"
#include "ravine/views.hpp"

namespace ravine {

struct StiefelOptions {
  Index k = 1;
  Method method{};
  bool maximize = false;
  Controls controls{};
  /// As in SphereOptions. With a metric M, the constraint is XᵀMX = I. For eigenpairs M may be
  /// semidefinite, which gives the finite eigenvalues.
  std::optional<SymmetricMatrix> metric{};
  std::optional<SymmetricMatrix> preconditioner{};
  std::optional<DenseView> orthogonal_to{};
  HessianProduct hessp{};  ///< For a Function. Without it, differences of gradients serve.
  /// Whether a Function's variables are complex, with XᴴX = I. See ravine/complex.hpp.
  bool complex = false;
  /// For eigenpairs: the k nearest to this number, in rising order, in place of the lowest.
  std::optional<double> near{};
};

/// Minimises ½tr(XᵀAX) + c, which gives the k lowest eigenpairs of A.
RAVINE_API Result minimize_on_stiefel(const Quadratic& objective,
                                      const StiefelOptions& options = {});
RAVINE_API Result minimize_on_stiefel(const Quadratic& objective, VectorView x0,
                                      const StiefelOptions& options = {});

/// Minimises ½‖AX‖², for a fit whose b is zero. The answer holds A's right singular vectors, with
/// the squared singular values as eigenvalues. `maximize` gives the k leading ones.
RAVINE_API Result minimize_on_stiefel(const LeastSquares& objective,
                                      const StiefelOptions& options = {});
RAVINE_API Result minimize_on_stiefel(const LeastSquares& objective, VectorView x0,
                                      const StiefelOptions& options = {});

/// Finds a local minimum of ½tr(XᵀAX) + tr(BᵀX) + c. For k = 1, and for a real problem with k = n,
/// Auto finds the global one. B gives k.
RAVINE_API Result minimize_on_stiefel(const BlockQuadratic& objective,
                                      const StiefelOptions& options = {});
RAVINE_API Result minimize_on_stiefel(const BlockQuadratic& objective, VectorView x0,
                                      const StiefelOptions& options = {});

/// Finds a local minimum of a smooth function. x0's columns are made orthonormal. For k = n, a real
/// descent keeps the sign of their determinant.
RAVINE_API Result minimize_on_stiefel(const Function& objective, VectorView x0,
                                      const StiefelOptions& options = {});

}  // namespace ravine
