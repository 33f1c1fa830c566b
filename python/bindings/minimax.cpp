#include "ravine/minimax.hpp"

#include "callables.hpp"
#include "module.hpp"
#include "run.hpp"

namespace ravine::python {

void bind_minimax(py::module_& module) {
  bind_objective<MaxOfQuadratics>(module, "MaxOfQuadratics")
      .def(py::init([](const std::vector<std::optional<SymmetricMatrix>>& a, const Strided& b,
                       const std::optional<Array>& c) {
        return MaxOfQuadratics(a, dense_view(b.data(), b), view(c));
      }))
      .def("expansion",
           [](const MaxOfQuadratics& objective) {
             return py::make_tuple(copy(objective.b()), copy(objective.c()));
           })
      .def("normal_form", [](const MaxOfQuadratics& objective) {
        const NormalForm form = without_gil([&] { return objective.normal_form(); });
        py::list matrices;
        for (const auto& numbers : form.matrices) matrices.append(copy(numbers));
        return py::make_tuple(matrices, form.matrix_of, copy(form.b), copy(form.c), copy(form.d),
                              copy(form.s));
      });

  module.def("nearest_point", [](const std::vector<Quadratic>& quadrics,
                                 const std::optional<Array>& point, const py::dict& controls) {
    Controls converted = to_controls(controls);
    follow_precision(converted, controls);
    return solve([&] { return nearest_point(quadrics, view(point), converted); });
  });
}

}  // namespace ravine::python
