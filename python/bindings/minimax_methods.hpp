#pragma once

#include "methods.hpp"

namespace ravine::python {

inline void read(const Fields& field, ConstantStep& method) { field("M", method.M); }

}  // namespace ravine::python
