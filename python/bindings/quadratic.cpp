// These objects borrow their arrays and callables, which the classes in Python keep alive.

#include "ravine/quadratic.hpp"

#include "callables.hpp"
#include "constraints.hpp"
#include "module.hpp"
#include "ravine/block_quadratic.hpp"
#include "ravine/complex.hpp"
#include "ravine/least_squares.hpp"
#include "run.hpp"

namespace ravine::python {
namespace {

/// From None, or from a function of one vector.
Product to_product(py::handle multiply, const std::string& what) {
  if (multiply.is_none()) return {};
  return [multiply, what](std::span<const double> x, std::span<double> ax) {
    with_python([&] { read_vector(multiply(copy(x)), ax, what.c_str()); });
  };
}

void bind_hermitian(py::module_& module) {
  py::module_ makers = module.def_submodule("Hermitian");
  makers.def("dense", [](const py::array_t<Complex, 0>& a, bool check, double epsilon,
                         const std::string& name) {
    const ComplexDenseView dense = dense_view(a.data(), a);
    return without_gil([&] { return hermitian(dense, {check, epsilon, name}); });
  });
  makers.def("sparse",
             [](const py::tuple& parts, bool check, double epsilon, const std::string& name) {
               const SparseView sparse = sparse_view(parts);
               return without_gil([&] { return hermitian(sparse, {check, epsilon, name}); });
             });
  makers.def("product", [](Index n, py::handle matvec, py::handle matmat, const std::string& name) {
    const std::string what = "the product with " + name;
    return hermitian(n, to_product(matvec, what), to_product(matmat, what));
  });
}

}  // namespace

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
      .def_static("product",
                  [](Index n, py::handle matvec, py::handle matmat, const std::string& name) {
                    const std::string what = "the product with " + name;
                    return SymmetricMatrix(n, to_product(matvec, what), to_product(matmat, what));
                  });
  bind_hermitian(module);

  bind_objective<LeastSquares>(module, "LeastSquares")
      .def(py::init([](py::handle matrix, const Array& b, bool check) {
        const MatrixView a = to_matrix(matrix);
        return without_gil([&] { return LeastSquares(a, view(b), check); });
      }))
      .def(py::init([](Index n, py::handle matvec, py::handle rmatvec, const Array& b) {
        return LeastSquares(n, to_product(matvec, "the product with A"),
                            to_product(rmatvec, "the product with A.T"), view(b));
      }));

  bind_objective<Quadratic>(module, "Quadratic")
      .def(py::init([](const SymmetricMatrix& a, const std::optional<Array>& b, double c) {
        return Quadratic(a, view(b), c);
      }));

  bind_objective<BlockQuadratic>(module, "BlockQuadratic")
      .def(py::init([](const SymmetricMatrix& a, const Array& b, double c) {
        return BlockQuadratic(a, view(b), c);
      }));

  module.def("evaluate", [](py::handle objective, const Array& x) {
    Array gradient(x.size());
    const std::span g(gradient.mutable_data(), static_cast<std::size_t>(x.size()));
    const Function function = to_function(objective);
    return py::make_tuple(without_gil([&] { return function(view(x), g); }), gradient);
  });
}

}  // namespace ravine::python
