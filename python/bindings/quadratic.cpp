// These objects borrow their arrays and callables, which the classes in Python keep alive.

#include "ravine/quadratic.hpp"

#include "callables.hpp"
#include "module.hpp"
#include "run.hpp"

namespace ravine::python {

void bind_quadratic(py::module_& module) {
  py::class_<SymmetricMatrix>(module, "SymmetricMatrix")
      .def_static(
          "dense",
          [](const Strided& a, bool check, double epsilon, const std::string& name) {
            const DenseView dense = dense_view(a.data(), a);
            return without_gil([&] { return SymmetricMatrix(dense, {check, epsilon, name}); });
          })
      .def_static(
          "sparse",
          [](const py::tuple& parts, bool check, double epsilon, const std::string& name) {
            const SparseView sparse = sparse_view(parts);
            return without_gil([&] { return SymmetricMatrix(sparse, {check, epsilon, name}); });
          })
      .def_static("product", [](Index n, py::handle matvec) {
        return SymmetricMatrix(n, [matvec](std::span<const double> x, std::span<double> ax) {
          with_python([&] { read_vector(matvec(copy(x)), ax, "the product with A"); });
        });
      });

  bind_objective<Quadratic>(module, "Quadratic")
      .def(py::init([](const SymmetricMatrix& a, const std::optional<Array>& b, double c) {
        return Quadratic(a, view(b), c);
      }));

  module.def("evaluate", [](py::handle objective, const Array& x) {
    Array gradient(x.size());
    const std::span g(gradient.mutable_data(), static_cast<std::size_t>(x.size()));
    const Function function = to_function(objective);
    return py::make_tuple(without_gil([&] { return function(view(x), g); }), gradient);
  });
}

}  // namespace ravine::python
