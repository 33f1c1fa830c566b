#include "sphere.hpp"

#include "methods.hpp"
#include "module.hpp"
#include "ravine/sphere.hpp"
#include "ravine/stiefel.hpp"
#include "run.hpp"

namespace ravine::python {
namespace {

using Start = std::optional<Array>;

/// Gives the solver a Quadratic as it is, and anything else as a Function.
template <class Solver>
py::dict solve_for(py::handle objective, const Solver& solver) {
  if (py::isinstance<Quadratic>(objective)) {
    return solve(
        [&solver, &quadratic = objective.cast<const Quadratic&>()] { return solver(quadratic); });
  }
  return solve([&solver, function = to_function(objective)] { return solver(function); });
}

}  // namespace

HessianProduct to_hessian(py::handle hessp) {
  if (hessp.is_none()) return {};
  return [hessp](std::span<const double> x, std::span<const double> v, std::span<double> hv) {
    with_python([&] { read_vector(hessp(copy(x), copy(v)), hv, "what hessp returns"); });
  };
}

void bind_sphere(py::module_& module) {
  module.def("minimize_on_sphere", [](py::handle objective, const Start& x0, double radius,
                                      py::handle method, py::handle hessp, bool maximize,
                                      const py::dict& controls) {
    const SphereOptions options{radius, to_method(method), to_hessian(hessp), maximize,
                                to_controls(controls)};
    return solve_for(objective,
                     [&](const auto& f) { return minimize_on_sphere(f, view(x0), options); });
  });
  module.def("minimize_in_ball", [](const Quadratic& objective, const Start& x0, double radius,
                                    py::handle method, bool maximize, const py::dict& controls) {
    const BallOptions options{radius, to_method(method), maximize, to_controls(controls)};
    return solve([&] { return minimize_in_ball(objective, view(x0), options); });
  });
  module.def("minimize_on_stiefel", [](py::handle objective, const Start& x0, Index k,
                                       py::handle method, bool maximize, const py::dict& controls) {
    const StiefelOptions options{k, to_method(method), maximize, to_controls(controls)};
    return solve_for(objective,
                     [&](const auto& f) { return minimize_on_stiefel(f, view(x0), options); });
  });
}

}  // namespace ravine::python
