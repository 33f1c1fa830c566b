#include "run.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "base/machine.hpp"
#include "callables.hpp"

namespace ravine::python {
namespace {

using namespace py::literals;

/// A string as a template's argument.
template <std::size_t Size>
struct Key {
  // NOLINTNEXTLINE(*-explicit-constructor,*-avoid-c-arrays)
  constexpr Key(const char (&given)[Size]) { std::copy_n(given, Size, letters.begin()); }
  std::array<char, Size> letters{};
};

/// Each key is made once. Python matches an interned one to a parameter by its address alone.
template <Key Name, class Value>
void put(const py::dict& fields, const Value& value) {
  static const py::handle key = PyUnicode_InternFromString(Name.letters.data());
  fields[key] = value;
}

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
  py::handle bar;
  for (const auto& [key, value] : controls) {
    const auto name = key.cast<std::string_view>();
    if (name == "progress") bar = value;
    set(converted, name, value);
  }
  converted.heartbeat = [bar](const Progress& progress) {
    return with_python([&] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (bar) bar(progress.fun, progress.residual, progress.nit);
      return false;
    });
  };
  return converted;
}

py::dict to_fields(const Result& result) {
  py::dict fields;
  put<"status">(fields, name(result.status));
  put<"message">(fields, result.message);
  put<"method">(fields, result.method);
  put<"fun">(fields, result.fun);
  put<"x">(fields, copy(result.x));
  put<"nit">(fields, result.nit);
  put<"nfev">(fields, result.nfev);
  put<"residual">(fields, result.residual);
  put<"bound">(fields, result.bound);
  put<"gap">(fields, result.gap);
  if (result.history) put<"history">(fields, to_fields(*result.history));
  if (result.multiplier) put<"multiplier">(fields, *result.multiplier);
  if (!result.row_multipliers.empty()) put<"multiplier">(fields, copy(result.row_multipliers));

  if (!result.eigenvalues.empty()) put<"eigenvalues">(fields, copy(result.eigenvalues));
  if (!result.weights.empty()) put<"weights">(fields, copy(result.weights));
  if (!result.active.empty()) put<"active">(fields, copy(result.active));
  const auto arrays = [](const std::vector<std::vector<double>>& vectors) {
    py::list list;
    for (const auto& vector : vectors) list.append(copy(vector));
    return list;
  };
  if (!result.bound_multipliers.empty()) {
    put<"multipliers">(fields, arrays(result.multipliers));
    put<"bound_multipliers">(fields, copy(result.bound_multipliers));
  }
  put<"violation">(fields, result.violation);
  if (!result.ray.empty()) put<"ray">(fields, copy(result.ray));
  if (!result.eigenvalue_errors.empty())
    put<"eigenvalue_errors">(fields, copy(result.eigenvalue_errors));
  if (!result.bound_point.empty()) {
    put<"term_multipliers">(fields, arrays(result.term_multipliers));
    put<"bound_point">(fields, copy(result.bound_point));
  }
  if (!result.feasible_point.empty()) put<"feasible_point">(fields, copy(result.feasible_point));
  if (!result.cut_indices.empty()) {
    put<"cut_indices">(fields, copy(result.cut_indices));
    put<"cut_weights">(fields, copy(result.cut_weights));
    put<"cut_points">(fields, copy(result.cut_points).attr("reshape")(-1, result.x.size()));
  }
  if (result.certificate_radius) put<"certificate_radius">(fields, *result.certificate_radius);
  if (const auto& item = result.primal) {
    put<"primal">(fields,
                  py::make_tuple(item->shape, copy(item->values),
                                 item->sparse ? py::object(copy(item->indices)) : py::none()));
  }
  if (!result.state.empty()) {
    const py::bytes state(nullptr, result.state.size());
    char* data = PyBytes_AS_STRING(state.ptr());
    prefer_huge_pages(data, result.state.size());
    std::memcpy(data, result.state.data(), result.state.size());
    put<"state">(fields, state);
  }
  return fields;
}

void raise_with(const py::error_already_set& error, const py::dict& fields) {
  error.value().attr("__dict__")["ravine_result"] = fields;  // Its class may forbid assignment.
  throw py::error_already_set(error);
}

}  // namespace ravine::python
