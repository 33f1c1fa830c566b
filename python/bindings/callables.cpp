#include "callables.hpp"

#include <cmath>
#include <limits>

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

Function to_function(py::handle objective) {
  if (py::hasattr(objective, "_as_function"))
    return objective.attr("_as_function")().cast<Function>();
  return [objective](std::span<const double> x, std::span<double> g) {
    return with_python([&] { return call(objective, x, g); });
  };
}

}  // namespace ravine::python
