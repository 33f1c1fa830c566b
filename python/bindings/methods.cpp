#include "methods.hpp"

#include "minimax_methods.hpp"
#include "nonsmooth_methods.hpp"
#include "sphere_methods.hpp"

namespace ravine::python {
namespace {

template <std::size_t Alternative = 1>
Method find(std::string_view name, const Fields& fields) {
  if constexpr (Alternative == std::variant_size_v<Method>) {
    throw py::value_error("no method is named " + std::string(name));
  } else {
    std::variant_alternative_t<Alternative, Method> method;
    if (method.name != name) return find<Alternative + 1>(name, fields);
    if constexpr (!std::is_empty_v<decltype(method)>) read(fields, method);
    return method;
  }
}

}  // namespace

Method to_method(py::handle method) {
  if (method.is_none()) return Auto{};
  return find(method.attr("name").cast<std::string>(), Fields(method));
}

}  // namespace ravine::python
