#include "ravine/minimize.hpp"

#include "callables.hpp"
#include "constraints.hpp"
#include "methods.hpp"
#include "module.hpp"
#include "ravine/minimax.hpp"
#include "ravine/residual_norm.hpp"
#include "run.hpp"

namespace ravine::python {

void bind_minimize(py::module_& module) {
  bind_objective<CompiledFunction>(module, "CompiledFunction")
      .def(py::init<const py::capsule&>(), py::keep_alive<1, 2>());

  bind_objective<ResidualNorm>(module, "ResidualNorm")
      .def(py::init([](py::handle matrix, const Array& b, bool largest, bool check) {
        const MatrixView a = to_matrix(matrix);
        const Norm norm = largest ? Norm::largest : Norm::one;
        return without_gil([&] { return ResidualNorm(a, view(b), norm, check); });
      }));

  module.def("minimize", [](py::handle objective, const Array& x0, py::handle method, bool maximize,
                            py::handle bounds, const py::list& constraints, bool keep_state,
                            std::string_view state, bool convex, const py::dict& controls) {
    Item item;
    const Function function = to_function(objective, &item);
    const MinimizeOptions options{
        .method = to_method(method),
        .maximize = maximize,
        .controls = to_controls(controls),
        .bounds = bounds.is_none() ? std::nullopt : std::optional(to_bounds(bounds)),
        .constraints = to_constraints(constraints),
        .keep_state = keep_state,
        .resume = std::as_bytes(std::span(state)),
        .convex = convex,
        .item = &item};
    if (py::isinstance<MaxOfQuadratics>(objective)) {
      const auto& pieces = objective.cast<const MaxOfQuadratics&>();
      return solve([&] { return minimize(pieces, view(x0), options); });
    }
    return solve([&] { return minimize(function, view(x0), options); });
  });
}

}  // namespace ravine::python
