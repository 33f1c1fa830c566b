#include "ravine/config.hpp"

#include <cstdint>
#include <sstream>

#include "base/machine.hpp"
#include "module.hpp"

namespace ravine::python {

void bind_config(py::module_& module) {
  module.attr("version") = config().version;
  module.def("describe_config", [] { return (std::ostringstream() << config()).str(); });
  module.def("follow_limit", [](std::uintptr_t address) {
    follow_limit(reinterpret_cast<int (*)()>(address));  // NOLINT(performance-no-int-to-ptr)
  });
  module.def("use_metis", [](std::uintptr_t address) {
    use_metis(reinterpret_cast<void*>(address));  // NOLINT(performance-no-int-to-ptr)
  });
  module.def("use_lapack", [](std::string_view provider, const py::function& find) {
    use_lapack(provider, [&](const char* routine) -> void* {
      const py::object capsule = find(routine);
      return capsule.is_none() ? nullptr : capsule.cast<py::capsule>().get_pointer();
    });
  });
}

}  // namespace ravine::python
