#include "methods.hpp"

#include <string>

namespace ravine::python {
namespace {

/// Copies the fields of a dataclass of ravine.methods. One that is None keeps its default.
class FieldReader {
 public:
  explicit FieldReader(py::handle settings) : settings_(settings) {}

  template <class Value>
  void operator()(const char* name, Value& field) const {
    const py::object value = settings_.attr(name);
    if (value.is_none()) return;
    try {
      read(value, field);
    } catch (const py::cast_error&) {
      const py::object expected = py::type::handle_of(settings_).attr("__annotations__")[name];
      throw py::type_error(py::str("{} must be {}, but it is {!r}.").format(name, expected, value));
    }
  }

 private:
  template <class Value>
  static void read(const py::object& value, Value& field) {
    field = value.cast<Value>();
  }

  static void read(const py::object& value, std::optional<Beta>& beta) {
    const bool older = value.cast<std::string>() == "fletcher_reeves";
    beta = older ? Beta::fletcher_reeves : Beta::polak_ribiere;
  }

  /// ravine.methods has made sure that it is a number, a rule's name or an Armijo.
  static void read(const py::object& value, Step& step) {
    if (py::isinstance<py::str>(value)) {
      const auto name = value.cast<std::string>();
      step = name == "exact" ? Step(Exact{}) : name == "explicit" ? Step(Explicit{}) : Armijo{};
    } else if (py::hasattr(value, "shrink")) {
      const FieldReader rule(value);
      step.emplace<Armijo>().fields(rule);
    } else {
      step = value.cast<double>();
    }
  }

  py::handle settings_;
};

}  // namespace

Method to_method(py::handle method) {
  if (method.is_none()) return Auto{};
  const auto name = method.attr("name").cast<std::string>();
  const FieldReader reader(method);
  std::optional<Method> found;
  detail::for_each_method([&](auto candidate) {
    if (candidate.name != name) return;
    if constexpr (requires { candidate.fields(reader); }) candidate.fields(reader);
    found = candidate;
  });
  if (!found) throw py::value_error("no method is named " + name);
  return *found;
}

}  // namespace ravine::python
