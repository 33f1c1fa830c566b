#pragma once

#include <cmath>

#include "linalg/operators/operator.hpp"

namespace ravine {

/// A sum of products that carries its rounding errors along (T. Ogita, S. M. Rump and S. Oishi).
struct CompensatedSum {
  double high = 0;
  double low = 0;

  void add(double a, double b) {
    const double product = a * b;
    const double sum = high + product;
    const double entered = sum - high;
    low += std::fma(a, b, -product) + ((high - (sum - entered)) + (product - entered));
    high = sum;
  }

  [[nodiscard]] double value() const { return high + low; }
};

/// Calls visit(i, sum) with each entry of Ax, for a stored A.
void for_compensated_rows(const Operator& a, VectorIn x, const Poll& poll, const auto& visit) {
  constexpr Index between_polls = 256;
  const bool is_dense = a.kind() == Operator::Kind::dense;
  const Columns<const double> dense = a.dense();
  const SparseView sparse = a.sparse();
  for (Index i = 0; i < x.size(); ++i) {
    if (i % between_polls == between_polls - 1) poll();
    CompensatedSum sum;
    if (is_dense) {
      for (Index j = 0; j < x.size(); ++j) sum.add(dense.data[i * dense.step + j], x[j]);
    } else {
      const auto starts = std::get<0>(sparse.starts);
      const auto columns = std::get<0>(sparse.indices);
      for (Index k = starts[i]; k < starts[i + 1]; ++k) sum.add(sparse.values[k], x[columns[k]]);
    }
    visit(i, sum);
  }
}

/// Ax, with each entry right to its own last digits however its terms cancel.
inline Vector compensated_product(const Operator& a, VectorIn x, const Poll& poll) {
  Vector product(x.size());
  for_compensated_rows(a, x, poll, [&](Index i, CompensatedSum row) { product[i] = row.value(); });
  return product;
}

}  // namespace ravine
