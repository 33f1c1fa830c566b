#include "run.hpp"

#include <cstring>

#include "base/machine.hpp"
#include "callables.hpp"

namespace ravine::python {
namespace {

using namespace py::literals;

void set(Controls& controls, std::string_view name, py::handle value) {
  const auto read = [&]<class Value>(std::string_view wanted, Value& field) {
    if (name == wanted) field = value.cast<Value>();
  };
  read("tol", controls.tol);
  read("xtol", controls.xtol);
  read("gtol", controls.gtol);
  read("target_tol", controls.target_tol);
  read("max_iterations", controls.max_iterations);
  read("max_evaluations", controls.max_evaluations);
  read("time_limit", controls.time_limit);
  read("threads", controls.threads);
  read("seed", controls.seed);
  read("precision", controls.precision);
  if (name == "history") controls.history = static_cast<Record>(value.cast<int>());
  if (name == "callback") {
    controls.callback = [value](const State& state) {
      return with_python([&] {
        return value(copy(state.x), state.fun, state.best_fun, state.residual, state.nit,
                     state.nfev)
            .cast<bool>();
      });
    };
  }
}

py::dict to_fields(const History& history) {
  return py::dict("fun"_a = copy(history.fun), "best_fun"_a = copy(history.best_fun),
                  "residual"_a = copy(history.residual), "nfev"_a = copy(history.nfev),
                  "time"_a = copy(history.time), "x"_a = copy(history.x),
                  "x0"_a = copy(history.x0));
}

}  // namespace

Controls to_controls(const py::dict& controls) {
  Controls converted;
  const py::handle bar = PyDict_GetItemString(controls.ptr(), "progress");
  converted.heartbeat = [bar](const Progress& progress) {
    return with_python([&] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (bar) bar(progress.fun, progress.residual, progress.nit);
      return false;
    });
  };
  for (const auto& [name, value] : controls) set(converted, name.cast<std::string_view>(), value);
  return converted;
}

py::dict to_fields(const Result& result) {
  py::dict fields("x"_a = copy(result.x), "fun"_a = result.fun, "status"_a = name(result.status),
                  "message"_a = result.message, "method"_a = result.method, "nit"_a = result.nit,
                  "nfev"_a = result.nfev, "residual"_a = result.residual, "bound"_a = result.bound,
                  "gap"_a = result.gap);
  if (result.history) fields["history"] = to_fields(*result.history);
  if (result.multiplier) fields["multiplier"] = *result.multiplier;
  if (!result.row_multipliers.empty()) fields["multiplier"] = copy(result.row_multipliers);

  if (!result.eigenvalues.empty()) fields["eigenvalues"] = copy(result.eigenvalues);
  if (!result.weights.empty()) fields["weights"] = copy(result.weights);
  if (!result.active.empty()) fields["active"] = copy(result.active);
  if (!result.bound_multipliers.empty()) {
    py::list multipliers;
    for (const auto& of_constraint : result.multipliers) multipliers.append(copy(of_constraint));
    fields["multipliers"] = multipliers;
    fields["bound_multipliers"] = copy(result.bound_multipliers);
  }
  if (!result.cut_indices.empty()) {
    fields["cut_indices"] = copy(result.cut_indices);
    fields["cut_weights"] = copy(result.cut_weights);
    fields["cut_points"] = copy(result.cut_points).attr("reshape")(-1, result.x.size());
  }
  if (result.certificate_radius) fields["certificate_radius"] = *result.certificate_radius;
  if (const auto& item = result.primal) {
    fields["primal"] = py::make_tuple(item->shape, copy(item->values),
                                      item->sparse ? py::object(copy(item->indices)) : py::none());
  }
  if (!result.state.empty()) {
    const py::bytes state(nullptr, result.state.size());
    char* data = PyBytes_AS_STRING(state.ptr());
    prefer_huge_pages(data, result.state.size());
    std::memcpy(data, result.state.data(), result.state.size());
    fields["state"] = state;
  }
  return fields;
}

void raise_with(const py::error_already_set& error, const py::dict& fields) {
  error.value().attr("__dict__")["ravine_result"] = fields;  // Its class may forbid assignment.
  throw py::error_already_set(error);
}

}  // namespace ravine::python
