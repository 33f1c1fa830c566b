#pragma once

#include "callables.hpp"

namespace ravine::python {

/// From None, or from hessp(x, v).
HessianProduct to_hessian(py::handle hessp);

}  // namespace ravine::python
