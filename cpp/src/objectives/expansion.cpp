#include "objectives/expansion.hpp"

#include <cmath>
#include <variant>

#include "linalg/operators/operator.hpp"

namespace ravine {
namespace {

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

CompensatedSum row_times(const Operator& a, Index i, const Vector& p) {
  CompensatedSum sum;
  if (a.kind() == Operator::Kind::dense) {
    const Columns<const double> dense = a.dense();
    for (Index j = 0; j < p.size(); ++j) sum.add(dense.data[i * dense.step + j], p[j]);
    return sum;
  }
  const SparseView sparse = a.sparse();
  const auto starts = std::get<0>(sparse.starts);
  const auto columns = std::get<0>(sparse.indices);
  for (Index k = starts[i]; k < starts[i + 1]; ++k) sum.add(sparse.values[k], p[columns[k]]);
  return sum;
}

}  // namespace

std::optional<Quadratic> expand_about(const Quadratic& q, const Vector& p, Monitor& monitor) {
  Vector gradient(p.size());
  CompensatedSum value{q.c()};
  for (Index i = 0; i < p.size(); ++i) {
    if (i % 256 == 255) monitor.poll();
    CompensatedSum row = row_times(q.a().internal(), i, p);
    value.add(0.5 * row.high, p[i]);
    value.add(0.5 * row.low, p[i]);
    value.add(q.b()[i], p[i]);
    row.add(q.b()[i], 1);
    gradient[i] = row.value();
  }
  if (!gradient.allFinite() || !std::isfinite(value.value())) return {};
  return q.with_b(gradient, value.value());
}

}  // namespace ravine
