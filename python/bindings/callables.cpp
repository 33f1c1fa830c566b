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

double call(py::handle fun, std::span<const double> x, std::span<double> g, Item* item) {
  auto pair = py::reinterpret_steal<py::object>(PyObject_CallOneArg(fun.ptr(), copy(x).ptr()));
  if (!pair) throw py::error_already_set();
  if (item != nullptr) {
    *item = {};
    if (py::isinstance<py::tuple>(pair) && py::len(pair) == 3) {
      const py::tuple triple = pair;
      pair = py::make_tuple(triple[0], triple[1]);
      if (!triple[2].is_none())
        *item = to_item(py::module_::import("ravine._inputs.items").attr("item_parts")(triple[2]));
    }
  }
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

Function to_function(py::handle objective, Item* item) {
  if (!PyFunction_Check(objective.ptr()) && py::hasattr(objective, "_as_function"))
    return objective.attr("_as_function")().cast<Function>();
  // ravine._inputs.precision needs to see only the first call.
  const py::handle later = py::getattr(objective, "later", objective).ptr();
  return [next = objective, later, item](std::span<const double> x, std::span<double> g) mutable {
    return with_python([&] { return call(std::exchange(next, later), x, g, item); });
  };
}

}  // namespace ravine::python
