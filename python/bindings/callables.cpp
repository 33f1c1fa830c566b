#include "callables.hpp"

namespace ravine::python {
namespace {

double call(py::handle fun, std::span<const double> x, std::span<double> g) {
  py::object pair = fun(copy(x));
  if (!PyTuple_Check(pair.ptr()) || PyTuple_GET_SIZE(pair.ptr()) != 2 ||
      !PyFloat_Check(PyTuple_GET_ITEM(pair.ptr(), 0))) {
    pair = py::module_::import("ravine._callables").attr("value_and_gradient")(pair);
  }
  read_vector(PyTuple_GET_ITEM(pair.ptr(), 1), g, "the gradient");
  return PyFloat_AsDouble(PyTuple_GET_ITEM(pair.ptr(), 0));
}

}  // namespace

Function to_function(py::handle objective) {
  if (py::hasattr(objective, "_as_function"))
    return objective.attr("_as_function")().cast<Function>();
  return [objective](std::span<const double> x, std::span<double> g) {
    return with_python([&] { return call(objective, x, g); });
  };
}

}  // namespace ravine::python
