#include "linalg/operators/design_matrix.hpp"

#include "linalg/random.hpp"

namespace ravine {

DesignMatrix::DesignMatrix(std::string_view name, const MatrixView& view, bool check)
    : stored(make_general_matrix(name, view, check)),
      rows(stored->rows()),
      columns(stored->columns()),
      times([&a = *stored](VectorIn x) {
        Vector y = Vector::Zero(a.rows());
        a.add_product(x.data(), y.data());
        return y;
      }),
      transpose_times([&a = *stored](VectorIn y) {
        Vector x = Vector::Zero(a.columns());
        a.add_transposed_product(y.data(), x.data());
        return x;
      }),
      entries(static_cast<double>(std::holds_alternative<DenseView>(view.view)
                                      ? rows * columns
                                      : std::ssize(std::get<SparseView>(view.view).values))) {}

void DesignMatrix::require_unchanged(double product_rounding) const {
  probe_.require_same("A", times(Random(0).direction(columns)),
                      stored ? 0 : std::max(product_rounding, rounding(columns)));
}

}  // namespace ravine
