#include "ravine/minimize.hpp"

#include "callables.hpp"
#include "methods.hpp"
#include "module.hpp"
#include "run.hpp"

namespace ravine::python {

void bind_minimize(py::module_& module) {
  module.def("minimize", [](py::handle objective, const Array& x0, py::handle method, bool maximize,
                            const py::dict& controls) {
    const Function function = to_function(objective);
    const MinimizeOptions options{to_method(method), maximize, to_controls(controls)};
    return solve([&] { return minimize(function, view(x0), options); });
  });
}

}  // namespace ravine::python
