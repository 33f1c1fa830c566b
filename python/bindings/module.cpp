#include "module.hpp"

#include "methods.hpp"
#include "ravine/errors.hpp"
#include "ravine/function.hpp"

PYBIND11_MODULE(_core, module, py::mod_gil_not_used()) {
  using namespace ravine::python;
  // Ctrl-C during a call that has no work so far to keep.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const ravine::Interruption&) {
      PyErr_SetNone(PyExc_KeyboardInterrupt);
    }
  });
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
