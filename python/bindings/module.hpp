#pragma once

#include "arrays.hpp"

namespace ravine::python {

void bind_analysis(py::module_& module);
void bind_config(py::module_& module);
void bind_kernels(py::module_& module);
void bind_quadratic(py::module_& module);
void bind_minimax(py::module_& module);
void bind_sphere(py::module_& module);
void bind_structured(py::module_& module);
void bind_minimize(py::module_& module);

}  // namespace ravine::python
