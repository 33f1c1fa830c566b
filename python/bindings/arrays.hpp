#pragma once

// Between NumPy's arrays and the library's views. ravine._inputs.arrays has made the arrays clean
// float64.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "ravine/views.hpp"

namespace py = pybind11;

namespace ravine::python {

using Array = py::array_t<double, py::array::c_style>;
using Strided = py::array_t<double, 0>;

inline VectorView view(const Array& array) { return {array.data(), array.size()}; }
inline VectorView view(const std::optional<Array>& array) {
  return array ? view(*array) : VectorView();
}

template <class Number>
BasicDenseView<Number> dense_view(Number* data, const py::array& array) {
  constexpr Index size = sizeof(Number);
  return {data, array.shape(0), array.shape(1), array.strides(0) / size, array.strides(1) / size};
}

/// From (shape, by_rows, indptr, indices, data), as ravine._inputs.arrays.sparse_parts gives them.
SparseView sparse_view(const py::tuple& parts);

/// A new array, which Python code may keep or change.
template <class Number>
py::array_t<Number> copy(std::span<const Number> numbers) {
  // The constructors of py::array allocate vectors for the shape and the strides.
  const auto& numpy = py::detail::npy_api::get();
  const Py_intptr_t size = std::ssize(numbers);
  auto array = py::reinterpret_steal<py::array_t<Number>>(
      numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, py::dtype::of<Number>().release().ptr(), 1,
                                  &size, nullptr, nullptr, 0, nullptr));
  if (!array) throw py::error_already_set();
  std::copy(numbers.begin(), numbers.end(), array.mutable_data());
  return array;
}

template <class Number>
py::array_t<Number> copy(const std::vector<Number>& numbers) {
  return copy(std::span(numbers));
}

/// Copies a vector that Python code returned. `what` names it if it is no vector of that size.
void read_vector(py::handle returned, std::span<double> vector, const char* what);

}  // namespace ravine::python
