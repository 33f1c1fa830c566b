#include "objectives/expansion.hpp"

#include <cmath>
#include <variant>

#include "linalg/operators/compensated.hpp"

namespace ravine {

std::optional<Quadratic> expand_about(const Quadratic& q, const Vector& p, Monitor& monitor) {
  Vector gradient(p.size());
  CompensatedSum value{q.c()};
  const Poll poll = [&] { monitor.poll(); };
  for_compensated_rows(q.a().internal(), p, poll, [&](Index i, CompensatedSum row) {
    value.add(0.5 * row.high, p[i]);
    value.add(0.5 * row.low, p[i]);
    value.add(q.b()[i], p[i]);
    row.add(q.b()[i], 1);
    gradient[i] = row.value();
  });
  if (!gradient.allFinite() || !std::isfinite(value.value())) return {};
  return q.with_b(gradient, value.value());
}

}  // namespace ravine
