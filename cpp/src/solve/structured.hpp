#pragma once

#include "ravine/minimize.hpp"

namespace ravine {

/// Whether the options leave Auto free to take the interior-point method, or name it.
bool may_take_interior_point(const MinimizeOptions& options);

/// For one of the library's own objectives, with Auto or InteriorPoint.
Result minimize_structured(const Function& objective, VectorView x0,
                           const MinimizeOptions& options);

/// By the methods that use only values and subgradients. It is defined beside minimize.
Result minimize_by_subgradients(const Function& objective, VectorView x0,
                                const MinimizeOptions& options);

}  // namespace ravine
