#pragma once

#include "ravine/controls.hpp"
#include "ravine/export.hpp"
#include "ravine/function.hpp"
#include "ravine/methods.hpp"
#include "ravine/result.hpp"
#include "ravine/views.hpp"

namespace ravine {

struct MinimizeOptions {
  Method method{};
  bool maximize = false;
  Controls controls{};
};

/// Minimises a convex function, smooth or not, over Rⁿ.
RAVINE_API Result minimize(const Function& objective, VectorView x0,
                           const MinimizeOptions& options = {});

}  // namespace ravine
