#include "arrays.hpp"

#include <cstring>

namespace ravine::python {
namespace {

template <class Number>
std::span<const Number> span_of(py::handle object) {
  if (!py::array_t<Number, py::array::c_style>::check_(object)) {
    throw py::type_error("a sparse matrix's arrays must be contiguous and of the usual types");
  }
  const auto array = py::reinterpret_borrow<py::array_t<Number>>(object);
  return {array.data(), static_cast<std::size_t>(array.size())};
}

SparseView::Indices indices_of(py::handle object) {
  if (py::array_t<std::int32_t>::check_(object)) return span_of<std::int32_t>(object);
  return span_of<std::int64_t>(object);
}

}  // namespace

SparseView sparse_view(const py::tuple& parts) {
  const auto [rows, columns] = parts[0].cast<std::pair<Index, Index>>();
  return {rows,
          columns,
          parts[1].cast<bool>(),
          indices_of(parts[2]),
          indices_of(parts[3]),
          span_of<double>(parts[4])};
}

void read_vector(py::handle returned, std::span<double> vector, const char* what) {
  auto array = py::reinterpret_borrow<Array>(returned);
  const bool clean = py::type::handle_of(returned).ptr() ==
                         reinterpret_cast<PyObject*>(py::detail::npy_api::get().PyArray_Type_) &&
                     Array::check_(returned) && array.ndim() == 1 &&
                     array.size() == std::ssize(vector);
  if (!clean) {
    array =
        py::module_::import("ravine._inputs.arrays").attr("vector")(what, returned, vector.size());
  }
  std::memcpy(vector.data(), array.data(), vector.size_bytes());
}

}  // namespace ravine::python
