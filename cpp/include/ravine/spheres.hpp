#pragma once

// A product of spheres: n × k matrices X whose rows all have one length. A matrix is passed as the
// vector of its rows, one after another: x0, the function's x and g, and the result's x.

#include <optional>

#include "ravine/block_quadratic.hpp"
#include "ravine/controls.hpp"
#include "ravine/export.hpp"
#include "ravine/function.hpp"
#include "ravine/methods.hpp"
#include "ravine/quadratic.hpp"
#include "ravine/result.hpp"
#include "ravine/views.hpp"

namespace ravine {

struct SpheresOptions {
  /// A Function needs it. For a quadratic it comes from B or x0, or else is the least rank at which
  /// the gap generically closes.
  std::optional<Index> k{};
  double radius = 1;
  Method method{};
  HessianProduct hessp{};  ///< For a Function. Without it, differences of gradients serve.
  bool maximize = false;
  Controls controls{};
  /// Whether a Function's variables are complex. See ravine/complex.hpp.
  bool complex = false;
};

/// Minimises ½tr(XᵀAX) + c, which is S. Burer and R. Monteiro's form of a semidefinite programme.
/// The result's bound holds for every k, and the status is optimal if it closes the gap.
RAVINE_API Result minimize_on_spheres(const Quadratic& objective,
                                      const SpheresOptions& options = {});
RAVINE_API Result minimize_on_spheres(const Quadratic& objective, VectorView x0,
                                      const SpheresOptions& options = {});

/// Finds a local minimum of a quadratic with a linear term.
RAVINE_API Result minimize_on_spheres(const BlockQuadratic& objective,
                                      const SpheresOptions& options = {});
RAVINE_API Result minimize_on_spheres(const BlockQuadratic& objective, VectorView x0,
                                      const SpheresOptions& options = {});

/// Finds a local minimum of a smooth function, from x0 with its rows scaled to the radius.
RAVINE_API Result minimize_on_spheres(const Function& objective, VectorView x0,
                                      const SpheresOptions& options);

}  // namespace ravine
