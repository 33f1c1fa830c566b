#pragma once

#include "arrays.hpp"
#include "ravine/methods.hpp"

namespace ravine::python {

/// From None for Auto, or from a dataclass of ravine.methods.
Method to_method(py::handle method);

}  // namespace ravine::python
