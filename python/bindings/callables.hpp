#pragma once

// Python's callables as the library's. They take the GIL for each call, and borrow their objects.

#include "arrays.hpp"
#include "interpreter.hpp"
#include "ravine/decomposition.hpp"
#include "ravine/function.hpp"
#include "ravine/item.hpp"
#include "ravine/sum.hpp"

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

/// What a function may give `minimize` beside its value and its gradient.
struct Extras {
  Item item;
  Outside outside;
};

/// From fun(x) -> (value, gradient), an objective that is evaluated in C++, or a list for to_sum.
/// With a place for them, fun may return an item as well, or an Outside.
Function to_function(py::handle objective, Extras* extras = nullptr);

/// From pairs (weight, term). A term that is a callable or compiled code is a Smooth.
Sum to_sum(py::handle pairs, Extras* extras = nullptr);

/// From a function that gives a SumOf's parts, as ravine._objectives.sum_of arranges them.
SumOf to_sum_of(py::handle parts, Extras& extras);

}  // namespace ravine::python
