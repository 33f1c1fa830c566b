#include "ravine/minimize.hpp"

#include "callables.hpp"
#include "constraints.hpp"
#include "methods.hpp"
#include "module.hpp"
#include "ravine/minimax.hpp"
#include "ravine/residual_norm.hpp"
#include "run.hpp"
#include "solve/refusals.hpp"
#include "solve/sharpen.hpp"

namespace ravine::python {

void bind_minimize(py::module_& module) {
  module.def("reread", [](const py::capsule& running, double precision, std::optional<double> tol) {
    running.get_pointer<Controls>()->precision = precision;
    running.get_pointer<Controls>()->tol = tol;
  });

  bind_objective<CompiledFunction>(module, "CompiledFunction")
      .def(py::init<const py::capsule&>(), py::keep_alive<1, 2>());

  module.def("minimize", [](py::handle objective, const Array& x0, py::handle method, bool maximize,
                            py::handle bounds, const py::list& constraints, bool keep_state,
                            std::string_view state, bool convex, double oracle_error, bool by_parts,
                            std::int64_t sharpen_within, py::handle ask_ahead,
                            const py::dict& controls) {
    Extras extras;
    const Function function =
        by_parts ? Function(to_sum_of(objective, extras)) : to_function(objective, &extras);
    MinimizeOptions options{
        .method = to_method(method),
        .maximize = maximize,
        .controls = to_controls(controls),
        .bounds = bounds.is_none() ? std::nullopt : std::optional(to_bounds(bounds)),
        .constraints = to_constraints(constraints),
        .keep_state = keep_state,
        .resume = std::as_bytes(std::span(state)),
        .convex = convex,
        .item = &extras.item,
        .outside = &extras.outside,
        .oracle_error = oracle_error};
    const bool of_pieces = py::isinstance<MaxOfQuadratics>(objective);
    if (!ask_ahead.is_none()) {
      if (!of_pieces) check_ahead(function, view(x0), options);
      follow_precision(options.controls, controls);
      ask_ahead();
      PyDict_DelItemString(controls.ptr(), "running");  // The run reads its tolerances only once.
    }
    if (of_pieces) {
      const auto& pieces = objective.cast<const MaxOfQuadratics&>();
      return solve([&] { return minimize(pieces, view(x0), options); });
    }
    return solve([&] {
      return sharpened(minimize(function, view(x0), options), function, options, sharpen_within);
    });
  });
}

}  // namespace ravine::python
