#pragma once

#include "ravine/controls.hpp"
#include "ravine/export.hpp"
#include "ravine/methods.hpp"
#include "ravine/quadratic.hpp"
#include "ravine/result.hpp"
#include "ravine/views.hpp"

namespace ravine {

struct SphereOptions {
  double radius = 1;
  Method method{};
  bool maximize = false;
  Controls controls{};
};

/// Minimises a quadratic subject to ‖x‖ = radius. Auto gives the global minimum whatever x0 is; a
/// good x0 only saves work.
RAVINE_API Result minimize_on_sphere(const Quadratic& objective, const SphereOptions& options = {});
RAVINE_API Result minimize_on_sphere(const Quadratic& objective, VectorView x0,
                                     const SphereOptions& options = {});

}  // namespace ravine
