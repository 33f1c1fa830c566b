#pragma once

// What every solver's binding shares: controls in, the GIL released, and the result out.

#include "arrays.hpp"
#include "ravine/controls.hpp"
#include "ravine/result.hpp"

namespace ravine::python {

/// From the dictionary that ravine._controls has checked, which must outlive the run.
Controls to_controls(const py::dict& controls);

/// The fields of ravine.Result.
py::dict to_fields(const Result& result);

template <class Work>
auto without_gil(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

template <class Solver>
py::dict solve(const Solver& solver) {
  return to_fields(without_gil(solver));
}

}  // namespace ravine::python
