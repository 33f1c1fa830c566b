#include "ravine/analysis.hpp"

#include "constraints.hpp"
#include "module.hpp"
#include "run.hpp"
#include "sphere.hpp"

namespace ravine::python {
namespace {

using namespace py::literals;

py::list points(const Quadratic& quadratic, double radius) {
  py::list list;
  for (StationaryPoint& point : without_gil([&] { return stationary_points(quadratic, radius); })) {
    // Moved out, so that its memory is free for the next array.
    list.append(py::make_tuple(copy(std::vector(std::move(point.x))), point.fun, point.multiplier,
                               point.index, point.dimension, name(point.kind)));
  }
  return list;
}

/// The evidence among a result's fields, which are flat arrays or lists of them.
Result with_evidence(const Array& x, const py::dict& fields) {
  Result result;
  result.x.assign(view(x).begin(), view(x).end());
  const auto read = [&]<class Value>(const char* key, Value& field) {
    if (fields.contains(key)) field = fields[key].cast<Value>();
  };
  read("multiplier", result.multiplier);
  read("eigenvalues", result.eigenvalues);
  read("weights", result.weights);
  read("multipliers", result.multipliers);
  read("bound_multipliers", result.bound_multipliers);
  read("term_multipliers", result.term_multipliers);
  read("bound_point", result.bound_point);
  read("feasible_point", result.feasible_point);
  read("ray", result.ray);
  read("cut_weights", result.cut_weights);
  read("cut_points", result.cut_points);
  if (fields["infeasible"].cast<bool>()) result.status = Status::infeasible;
  return result;
}

py::dict judge(py::handle objective, const Array& x, const std::optional<py::dict>& evidence,
               std::optional<double> sphere, std::optional<double> ball, py::handle hessp,
               double tol, const std::optional<SymmetricMatrix>& metric, py::handle bounds,
               const py::list& constraints, std::optional<double> near) {
  const CertifyOptions options{sphere,
                               ball,
                               to_hessian(hessp),
                               tol,
                               to_controls({}).heartbeat,
                               metric,
                               bounds.is_none() ? std::nullopt : std::optional(to_bounds(bounds)),
                               to_constraints(constraints),
                               near};
  const Function function = to_function(objective);
  const Result result = evidence ? with_evidence(x, *evidence) : Result{};
  const Certificate found = without_gil([&, checks = evidence.has_value()] {
    return checks ? certify(function, result, options) : certify(function, view(x), options);
  });
  return py::dict("optimal"_a = found.optimal, "feasible"_a = found.feasible,
                  "stationary"_a = found.stationary, "fun"_a = found.fun, "bound"_a = found.bound,
                  "gap"_a = found.gap, "residual"_a = found.residual,
                  "curvature"_a = found.curvature, "message"_a = found.message,
                  "proven"_a = found.proven ? std::optional(name(*found.proven)) : std::nullopt);
}

py::tuple check(py::handle objective, const Array& x, double precision) {
  const Function function = to_function(objective);
  const Controls controls = to_controls({});
  const Function interruptible = [&](std::span<const double> point, std::span<double> g) {
    controls.heartbeat({});
    return function(point, g);
  };
  const GradientCheck found =
      without_gil([&] { return check_gradient(interruptible, view(x), precision); });
  return py::make_tuple(found.ok, found.coordinate, found.error, found.given, found.estimate);
}

}  // namespace

void bind_analysis(py::module_& module) {
  module.def("stationary_points", points);
  module.def("two_point_threshold", [](const Quadratic& quadratic, double radius) {
    const Threshold found = without_gil([&] { return two_point_threshold(quadratic, radius); });
    return py::make_tuple(found.exact, found.sufficient);
  });
  module.def("certify", judge);
  module.def("check_gradient", check);
}

}  // namespace ravine::python
