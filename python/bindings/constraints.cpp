#include "constraints.hpp"

#include "callables.hpp"

namespace ravine::python {
namespace {

/// From (matrix, bounds), from (function, bounds), or from an objective.
Constraint to_constraint(py::handle constraint) {
  if (!py::isinstance<py::tuple>(constraint)) return to_function(constraint);
  const py::handle rows = PyTuple_GET_ITEM(constraint.ptr(), 0);
  const Bounds bounds = to_bounds(PyTuple_GET_ITEM(constraint.ptr(), 1));
  if (PyCallable_Check(rows.ptr()) == 0) return LinearConstraint{to_matrix(rows), bounds};
  const auto evaluate = [rows](std::span<const double> x, std::span<double> values,
                               std::span<double> gradients) {
    with_python([&] {
      const py::tuple pair = rows(copy(x));
      read_vector(pair[0], values, "a constraint's value");
      read_vector(pair[1], gradients, "a constraint's Jacobian");
    });
  };
  return NonlinearConstraint{std::ssize(bounds.lower), evaluate, bounds};
}

}  // namespace

MatrixView to_matrix(py::handle matrix) {
  if (py::isinstance<py::tuple>(matrix)) return sparse_view(matrix.cast<py::tuple>());
  if (!Strided::check_(matrix)) throw py::type_error("a dense matrix must be of float64");
  const auto dense = py::reinterpret_borrow<Strided>(matrix);
  return dense_view(dense.data(), dense);
}

Bounds to_bounds(py::handle pair) {
  const auto [lower, upper] = pair.cast<std::pair<Array, Array>>();
  return {{lower.data(), lower.data() + lower.size()}, {upper.data(), upper.data() + upper.size()}};
}

std::vector<Constraint> to_constraints(const py::list& constraints) {
  std::vector<Constraint> converted;
  for (const py::handle constraint : constraints) converted.push_back(to_constraint(constraint));
  return converted;
}

}  // namespace ravine::python
