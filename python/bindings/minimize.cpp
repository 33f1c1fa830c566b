#include "ravine/minimize.hpp"

#include "callables.hpp"
#include "methods.hpp"
#include "module.hpp"
#include "ravine/minimax.hpp"
#include "run.hpp"

namespace ravine::python {

void bind_minimize(py::module_& module) {
  module.def("minimize", [](py::handle objective, const Array& x0, py::handle method, bool maximize,
                            const py::dict& controls) {
    const Function function = to_function(objective);
    const MinimizeOptions options{to_method(method), maximize, to_controls(controls)};
    if (py::isinstance<MaxOfQuadratics>(objective)) {
      const auto& pieces = objective.cast<const MaxOfQuadratics&>();
      return solve([&] { return minimize(pieces, view(x0), options); });
    }
    return solve([&] { return minimize(function, view(x0), options); });
  });
}

}  // namespace ravine::python
