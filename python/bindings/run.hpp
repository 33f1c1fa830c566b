#pragma once

// What every solver's binding shares: controls in, the GIL released, and the result out.

#include "arrays.hpp"
#include "interpreter.hpp"
#include "ravine/controls.hpp"
#include "ravine/result.hpp"

namespace ravine::python {

/// From the dictionary that ravine._runs.controls has checked, which must outlive the run.
Controls to_controls(const py::dict& controls);

/// Leaves a run's controls in that dictionary, so that a first answer in a coarse type can set
/// their precision and tolerance through `_core.reread`.
inline void follow_precision(Controls& controls, const py::dict& given) {
  given["running"] = py::capsule(&controls);
}

/// The fields of ravine.Result.
py::dict to_fields(const Result& result);

/// Raises the error, with those fields as its `ravine_result`. ravine._runs.run makes them a
/// Result.
[[noreturn]] void raise_with(const py::error_already_set& error, const py::dict& fields);

template <class Solver>
py::dict solve(const Solver& solver) {
  std::optional<py::error_already_set> raised;
  py::dict fields = to_fields(without_gil(solver, raised));
  if (raised) raise_with(*raised, fields);
  return fields;
}

}  // namespace ravine::python
