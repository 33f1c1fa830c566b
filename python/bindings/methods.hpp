#pragma once

#include <string>

#include "arrays.hpp"
#include "ravine/methods.hpp"

namespace ravine::python {

/// Copies the fields of a dataclass of ravine.methods. One that is None keeps its default.
class Fields {
 public:
  explicit Fields(py::handle method) : method_(method) {}

  template <class Value>
  void operator()(const char* name, Value& field) const {
    const py::object value = method_.attr(name);
    if (value.is_none()) return;
    try {
      field = value.cast<Value>();
    } catch (const py::cast_error&) {
      const py::object expected = py::type::handle_of(method_).attr("__annotations__")[name];
      throw py::type_error(py::str("{} must be {}, but it is {!r}.").format(name, expected, value));
    }
  }

  [[nodiscard]] py::object get(const char* name) const { return method_.attr(name); }

 private:
  py::handle method_;
};

/// From None for Auto, or from a dataclass of ravine.methods.
Method to_method(py::handle method);

}  // namespace ravine::python
