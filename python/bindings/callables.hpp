#pragma once

// Python's callables as the library's. They take the GIL for each call, and borrow their objects.

#include "arrays.hpp"
#include "interpreter.hpp"
#include "ravine/function.hpp"
#include "ravine/item.hpp"

namespace ravine::python {

/// Binds a class that is callable as a Function, so that solvers call it with no Python between.
template <class Objective>
py::class_<Objective> bind_objective(py::module_& module, const char* name) {
  return py::class_<Objective>(module, name).def("_as_function", [](const Objective& objective) {
    return Function(std::cref(objective));
  });
}

/// The function in a scipy.LowLevelCallable's capsule, which must outlive this object.
class CompiledFunction {
 public:
  explicit CompiledFunction(const py::capsule& capsule);

  /// A failure counts as a point outside the domain.
  double operator()(std::span<const double> x, std::span<double> g) const;

 private:
  int (*function_)(int n, const double* x, double* value, double* gradient, void* data);
  void* data_;
};

/// From fun(x) -> (value, gradient), or from an objective that is evaluated in C++. With a place
/// for it, fun may return an item as well.
Function to_function(py::handle objective, Item* item = nullptr);

}  // namespace ravine::python
