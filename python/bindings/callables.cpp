#include "callables.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace ravine::python {
namespace {

/// From (shape, values, indices), as ravine._inputs.items gives them.
Item to_item(const py::tuple& parts) {
  const auto values = parts[1].cast<Array>();
  Item item{parts[0].cast<std::vector<std::int64_t>>(),
            {values.data(), values.data() + values.size()},
            !parts[2].is_none()};
  if (item.sparse) {
    const auto indices = parts[2].cast<py::array_t<std::int64_t, py::array::c_style>>();
    item.indices.assign(indices.data(), indices.data() + indices.size());
  }
  return item;
}

/// Calls the function, and takes any item or Outside from its answer. None is left of an Outside.
py::object answer_of(py::handle fun, std::span<const double> x, Extras* extras) {
  auto answer = py::reinterpret_steal<py::object>(PyObject_CallOneArg(fun.ptr(), copy(x).ptr()));
  if (!answer) throw py::error_already_set();
  if (extras == nullptr) return answer;
  extras->item = {};
  if (!py::isinstance<py::tuple>(answer)) {
    if (!py::isinstance(answer, py::module_::import("ravine._inputs.outside").attr("Outside")))
      return answer;
    const auto gradient = answer.attr("gradient").cast<Array>();
    extras->outside = {answer.attr("violation").cast<double>(),
                       {gradient.data(), gradient.data() + gradient.size()}};
    return py::make_tuple(std::numeric_limits<double>::infinity(), py::none());
  }
  if (py::len(answer) != 3) return answer;
  const py::tuple triple = answer;
  if (!triple[2].is_none())
    extras->item =
        to_item(py::module_::import("ravine._inputs.items").attr("item_parts")(triple[2]));
  return py::make_tuple(triple[0], triple[1]);
}

template <class Number>
void assign(std::vector<Number>& numbers, py::handle array) {
  const auto given = array.cast<py::array_t<Number, py::array::c_style | py::array::forcecast>>();
  numbers.assign(given.data(), given.data() + given.size());
}

double call(py::handle fun, std::span<const double> x, std::span<double> g, Extras* extras) {
  py::object pair = answer_of(fun, x, extras);
  if (!PyTuple_Check(pair.ptr()) || PyTuple_GET_SIZE(pair.ptr()) != 2 ||
      !PyFloat_Check(PyTuple_GET_ITEM(pair.ptr(), 0)) ||
      PyTuple_GET_ITEM(pair.ptr(), 1) == Py_None) {
    pair = py::module_::import("ravine._solvers.callables").attr("completed")(pair, x.size());
  }
  read_vector(PyTuple_GET_ITEM(pair.ptr(), 1), g, "the gradient");
  return PyFloat_AsDouble(PyTuple_GET_ITEM(pair.ptr(), 0));
}

}  // namespace

CompiledFunction::CompiledFunction(const py::capsule& capsule)
    : function_(reinterpret_cast<decltype(function_)>(capsule.get_pointer())),
      data_(PyCapsule_GetContext(capsule.ptr())) {}

double CompiledFunction::operator()(std::span<const double> x, std::span<double> g) const {
  if (x.size() > std::numeric_limits<int>::max()) {
    throw std::invalid_argument("x0 has too many entries for a LowLevelCallable's int n.");
  }
  double value = std::nan("");
  const bool done = function_(static_cast<int>(x.size()), x.data(), &value, g.data(), data_) != 0;
  return done ? value : std::nan("");
}

Function to_function(py::handle objective, Extras* extras) {
  if (PyList_CheckExact(objective.ptr())) return to_sum(objective, extras);
  if (!PyFunction_Check(objective.ptr()) && py::hasattr(objective, "_as_function"))
    return objective.attr("_as_function")().cast<Function>();
  // ravine._inputs.precision needs to see only the first call.
  const py::handle later = py::getattr(objective, "later", objective).ptr();
  return [next = objective, later, extras](std::span<const double> x, std::span<double> g) mutable {
    return with_python([&] { return call(std::exchange(next, later), x, g, extras); });
  };
}

SumOf to_sum_of(py::handle parts, Extras& extras) {
  const py::handle later = py::getattr(parts, "later", parts).ptr();
  return SumOf([next = parts, later, &extras](std::span<const double> x, Parts& found) mutable {
    with_python([&] {
      const py::object answer = answer_of(std::exchange(next, later), x, &extras);
      const py::tuple arrays =
          py::module_::import("ravine._objectives.sum_of").attr("compressed")(answer, x.size());
      assign(found.values, arrays[0]);
      assign(found.entries, arrays[1]);
      assign(found.starts, arrays[2]);
      assign(found.columns, arrays[3]);
    });
  });
}

}  // namespace ravine::python
