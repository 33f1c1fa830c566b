#include "objectives/kept_triplets.hpp"

#include "base/checks.hpp"
#include "objectives/unit_quadratic.hpp"

namespace ravine {

Matrix dense_copy(const DesignMatrix& a, Monitor& monitor) {
  const bool by_rows = a.stored || a.rows < a.columns;
  Matrix dense = by_rows ? Matrix(a.columns, a.rows) : Matrix(a.rows, a.columns);
  for (Index j = 0; j < dense.cols(); ++j) {
    if (a.stored) {
      if (j % 256 == 255) monitor.poll();
      a.stored->add_row(j, 1, dense.col(j).setZero().data());
      continue;
    }
    monitor.count_evaluations(1, 2);
    dense.col(j) = (by_rows ? a.transpose_times : a.times)(Vector::Unit(dense.cols(), j));
  }
  if (!dense.allFinite()) halt_at_product(monitor);
  if (by_rows) dense = transposed(std::move(dense), [&] { monitor.poll(); });
  return dense;
}

bool has_time_for_triplets(const DesignMatrix& a, const Monitor& monitor) {
  return a.triplets.peek() != nullptr ||
         monitor.has_time_for(operations_for_singular_values(a.rows, a.columns) /
                              operations_per_second);
}

const SingularTriplets& kept_triplets(const DesignMatrix& a, Monitor& monitor) {
  if (!a.stored) monitor.count_evaluations();
  a.require_unchanged(monitor.product_rounding(a.rows));
  return a.triplets.get([&] {
    require_memory(
        bytes_for_singular_values(a.rows, a.columns),
        text("The singular value decomposition of ", a.rows, " × ", a.columns, " entries"),
        "Use method='krylov', which needs only products.");
    SingularTriplets found = singular_triplets(dense_copy(a, monitor), [&] { monitor.poll(); });
    if (!found.values.allFinite()) halt_at_product(monitor);
    return found;
  });
}

}  // namespace ravine
