#include "ravine/kernels.hpp"

#include "module.hpp"
#include "run.hpp"

namespace ravine::python {

void bind_kernels(py::module_& module) {
  module.def("projected_step", [](const Array& x, const Array& g, double step) {
    return copy(kernels::projected_step(view(x), view(g), step));
  });
  module.def("geodesic_step", [](const Array& x, const Array& direction, double angle) {
    return copy(kernels::geodesic_step(view(x), view(direction), angle));
  });
  module.def("dilate", [](Strided b, const Array& xi, double beta) {
    const MutableDenseView matrix = dense_view(b.mutable_data(), b);
    without_gil([&] { kernels::dilate(matrix, view(xi), beta); });
  });
  module.def("ellipsoidal_update", [](Strided b, const Array& p, const Array& xi) {
    const MutableDenseView matrix = dense_view(b.mutable_data(), b);
    without_gil([&] { kernels::ellipsoidal_update(matrix, view(p), view(xi)); });
  });
}

}  // namespace ravine::python
