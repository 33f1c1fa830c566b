#include "module.hpp"

#include "methods.hpp"
#include "ravine/function.hpp"

PYBIND11_MODULE(_core, module, py::mod_gil_not_used()) {
  using namespace ravine::python;
  module.def("check_method", [](py::handle method) { ravine::check(to_method(method)); });
  const py::class_<ravine::Function> function(module, "Function");
  bind_config(module);
  bind_analysis(module);
  bind_kernels(module);
  bind_quadratic(module);
  bind_minimax(module);
  bind_sphere(module);
  bind_minimize(module);
  bind_structured(module);
}
