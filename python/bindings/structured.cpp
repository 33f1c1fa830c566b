// These objects borrow their arrays, which the classes in Python keep alive.

#include "callables.hpp"
#include "constraints.hpp"
#include "module.hpp"
#include "objectives/combination.hpp"
#include "run.hpp"

namespace ravine::python {
namespace {

/// A copy of the object, as the first of the variant's classes that it belongs to.
template <class Variant, std::size_t Place = 0>
Variant to_variant(py::handle object) {
  using Class = std::variant_alternative_t<Place, Variant>;
  if constexpr (Place + 1 < std::variant_size_v<Variant>) {
    if (!py::isinstance<Class>(object)) return to_variant<Variant, Place + 1>(object);
  }
  return object.cast<const Class&>();
}

/// A dense matrix's entries, or a sparse one's (data, indices, indptr). None if it has none.
py::object copy_entries(const SymmetricMatrix& matrix) {
  const std::optional<MatrixView> entries = entries_of(matrix);
  if (!entries) return py::none();
  if (const auto* a = std::get_if<DenseView>(&entries->view)) {
    constexpr Index bytes = sizeof(double);
    return Strided({a->rows, a->columns}, {bytes * a->row_step, bytes * a->column_step}, a->data);
  }
  const auto& a = std::get<SparseView>(entries->view);
  return py::make_tuple(copy(a.values), copy(std::get<0>(a.indices)), copy(std::get<0>(a.starts)));
}

}  // namespace

Sum to_sum(py::handle pairs, Extras* extras) {
  std::vector<Sum::Term> terms;
  for (const auto& [weight, function] : pairs.cast<std::vector<std::pair<double, py::object>>>()) {
    const bool is_smooth =
        PyCallable_Check(function.ptr()) != 0 || py::isinstance<CompiledFunction>(function);
    terms.push_back({weight, is_smooth ? Smooth(to_function(function, extras))
                                       : to_variant<Sum::Summand>(function)});
  }
  return Sum(std::move(terms));
}

void bind_structured(py::module_& module) {
  bind_objective<PiecewiseLinear>(module, "PiecewiseLinear")
      .def(py::init([](py::handle matrix, const Array& b, py::handle slopes, bool check) {
        const MatrixView a = to_matrix(matrix);
        const Bounds sides = to_bounds(slopes);
        return without_gil(
            [&] { return PiecewiseLinear(a, view(b), {sides.lower, sides.upper}, check); });
      }));

  bind_objective<ResidualNorm>(module, "ResidualNorm")
      .def(py::init([](py::handle matrix, const Array& b, double order, bool check) {
        const MatrixView a = to_matrix(matrix);
        const Norm norm = order == 1 ? Norm::one : order == 2 ? Norm::two : Norm::largest;
        return without_gil([&] { return ResidualNorm(a, view(b), norm, check); });
      }));

  bind_objective<SumOfNorms>(module, "SumOfNorms")
      .def(py::init([](py::handle matrix, const Array& b, const Groups& groups, bool check) {
        const MatrixView a = to_matrix(matrix);
        return without_gil([&] { return SumOfNorms(a, view(b), groups, check); });
      }));

  bind_objective<Huber>(module, "Huber")
      .def(py::init([](py::handle matrix, const Array& b, double delta, bool check) {
        const MatrixView a = to_matrix(matrix);
        return without_gil([&] { return Huber(a, view(b), delta, check); });
      }));

  bind_objective<Sum>(module, "Sum").def(py::init([](py::handle pairs) { return to_sum(pairs); }));

  module.def("entries_of", copy_entries);
  module.def("stacked", [](const Sum& sum) { return without_gil([&] { return stacked(sum); }); });
  module.def("weighted_sum",
             [](const std::vector<std::pair<double, py::object>>& pairs, bool needs_entries) {
               std::vector<std::pair<double, Hessian>> terms;
               terms.reserve(pairs.size());
               for (const auto& [weight, term] : pairs)
                 terms.emplace_back(weight, to_variant<Hessian>(term));
               return without_gil([&] { return weighted_sum(terms, needs_entries); });
             });

  module.def("largest_of", [](const py::list& objects) {
    using Piece = std::variant<Quadratic, LeastSquares>;
    std::vector<Piece> pieces;
    for (const py::handle object : objects) pieces.push_back(to_variant<Piece>(object));
    return without_gil([&] { return MaxOfQuadratics::of(pieces); });
  });
}

}  // namespace ravine::python
