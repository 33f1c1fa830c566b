#pragma once

#include "methods.hpp"

namespace ravine::python {

inline void read(const Fields& field, Krylov& method) { field("max_basis", method.max_basis); }

}  // namespace ravine::python
