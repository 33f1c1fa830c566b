#include "ravine/sphere.hpp"

#include "methods.hpp"
#include "module.hpp"
#include "run.hpp"

namespace ravine::python {

void bind_sphere(py::module_& module) {
  module.def("minimize_on_sphere", [](const Quadratic& objective, const std::optional<Array>& x0,
                                      double radius, py::handle method, bool maximize,
                                      const py::dict& controls) {
    const SphereOptions options{radius, to_method(method), maximize, to_controls(controls)};
    return solve([&] { return minimize_on_sphere(objective, view(x0), options); });
  });
}

}  // namespace ravine::python
