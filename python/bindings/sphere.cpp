#include "sphere.hpp"

#include "constraints.hpp"
#include "methods.hpp"
#include "module.hpp"
#include "ravine/sphere.hpp"
#include "ravine/spheres.hpp"
#include "ravine/stiefel.hpp"
#include "run.hpp"

namespace ravine::python {
namespace {

using Start = std::optional<Array>;

/// As py::isinstance, which looks the class up by its name and then asks its metaclass.
template <class Objective>
bool holds(py::handle objective) {
  static const py::handle type = py::type::handle_of<Objective>();
  return py::type::handle_of(objective).is(type);
}

template <class Objective, class Solver>
py::dict solve_as(py::handle objective, const Solver& solver) {
  return solve([&solver, &held = objective.cast<const Objective&>()] { return solver(held); });
}

/// Gives the solver a Quadratic as it is, and anything else as a Function.
template <class Solver>
py::dict solve_for(py::handle objective, const Solver& solver) {
  if (holds<Quadratic>(objective)) return solve_as<Quadratic>(objective, solver);
  return solve([&solver, function = to_function(objective)] { return solver(function); });
}

/// The same where the objective may have a matrix for its linear term.
template <class Solver>
py::dict solve_for_block(py::handle objective, const Solver& solver) {
  return holds<BlockQuadratic>(objective) ? solve_as<BlockQuadratic>(objective, solver)
                                          : solve_for(objective, solver);
}

/// From a ravine._inputs.matrix.Matrix, or None.
std::optional<SymmetricMatrix> to_symmetric(py::handle matrix) {
  if (matrix.is_none()) return std::nullopt;
  return matrix.attr("core").cast<SymmetricMatrix>();
}

/// From (metric, preconditioner, orthogonal_to), each of which may be None.
template <class Options>
Options with_geometry(Options options, const py::tuple& geometry) {
  options.metric = to_symmetric(geometry[0]);
  options.preconditioner = to_symmetric(geometry[1]);
  if (const auto c = geometry[2].cast<std::optional<Strided>>())
    options.orthogonal_to = dense_view(c->data(), *c);
  return options;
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
                                      bool complex, const py::tuple& geometry, py::handle bounds,
                                      const py::dict& controls) {
    auto options = with_geometry(SphereOptions{.radius = radius,
                                               .method = to_method(method),
                                               .hessp = to_hessian(hessp),
                                               .maximize = maximize,
                                               .controls = to_controls(controls),
                                               .complex = complex},
                                 geometry);
    if (!bounds.is_none()) options.bounds = to_bounds(bounds);
    follow_precision(options.controls, controls);
    const auto solver = [&](const auto& f) { return minimize_on_sphere(f, view(x0), options); };
    return holds<LeastSquares>(objective) ? solve_as<LeastSquares>(objective, solver)
                                          : solve_for(objective, solver);
  });
  module.def("minimize_in_ball", [](py::handle objective, const Start& x0, double radius,
                                    py::handle method, bool maximize, const py::tuple& geometry,
                                    const py::dict& controls) {
    auto options = with_geometry(
        BallOptions{radius, to_method(method), maximize, to_controls(controls)}, geometry);
    follow_precision(options.controls, controls);
    const auto solver = [&](const auto& f) { return minimize_in_ball(f, view(x0), options); };
    return holds<LeastSquares>(objective) ? solve_as<LeastSquares>(objective, solver)
                                          : solve_as<Quadratic>(objective, solver);
  });
  module.def("minimize_on_stiefel", [](py::handle objective, const Start& x0, Index k,
                                       py::handle method, py::handle hessp, bool maximize,
                                       bool complex, std::optional<double> near,
                                       const py::tuple& geometry, const py::dict& controls) {
    auto options = with_geometry(StiefelOptions{.k = k,
                                                .method = to_method(method),
                                                .maximize = maximize,
                                                .controls = to_controls(controls),
                                                .hessp = to_hessian(hessp),
                                                .complex = complex,
                                                .near = near},
                                 geometry);
    follow_precision(options.controls, controls);
    const auto solver = [&](const auto& f) { return minimize_on_stiefel(f, view(x0), options); };
    return holds<LeastSquares>(objective) ? solve_as<LeastSquares>(objective, solver)
                                          : solve_for_block(objective, solver);
  });
  module.def("minimize_on_spheres", [](py::handle objective, const Start& x0,
                                       std::optional<Index> k, double radius, py::handle method,
                                       py::handle hessp, bool maximize, bool complex,
                                       const py::dict& controls) {
    SpheresOptions options{
        k, radius, to_method(method), to_hessian(hessp), maximize, to_controls(controls), complex};
    follow_precision(options.controls, controls);
    return solve_for_block(
        objective, [&](const auto& f) { return minimize_on_spheres(f, view(x0), options); });
  });
}

}  // namespace ravine::python
