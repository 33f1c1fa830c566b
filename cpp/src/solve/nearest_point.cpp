#include <deque>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "linalg/operators/operator.hpp"
#include "quadrics/projection.hpp"
#include "ravine/minimax.hpp"

namespace ravine {
namespace {

/// The entries of a matrix that is known by its products.
Matrix entries_of(const Operator& a, Monitor& monitor) {
  const Index n = a.size();
  require_memory(2 * bytes_to_decompose(n),
                 "The nearest point on a quadric that is known by its products",
                 "Give its matrix as a sparse one.");
  Matrix entries(n, n);
  for (Index j = 0; j < n; ++j) {
    const Vector unit = Vector::Unit(n, j);
    a.multiply(1, {1, {unit.data()}, {entries.col(j).data()}}, monitor.team());
    monitor.poll();
  }
  return entries;
}

}  // namespace

Result nearest_point(const std::vector<Quadratic>& quadrics, VectorView point,
                     const Controls& controls) {
  if (quadrics.empty()) refuse("quadrics must not be empty.");
  const Index n = quadrics[0].size();
  for (Index i = 0; i < std::ssize(quadrics); ++i) {
    if (quadrics[i].size() != n) {
      refuse("quadrics[", i, "] must have ", n, " variables to match quadrics[0], but it has ",
             quadrics[i].size(), ".");
    }
    quadrics[i].a().internal().require_unchanged();
    if (std::isnan(quadrics[i].a().internal().bounds().largest)) {
      refuse("quadrics[", i, "] must be finite.");
    }
  }
  if (!point.empty()) require_size("point", point, n, "the quadrics");
  require_finite("point", point);
  const Vector from = point.empty() ? Vector::Zero(n) : Vector(as_vector(point));

  Monitor monitor(controls, 100'000);
  monitor.set_answer(from, 0);
  return monitor.run([&] {
    std::deque<Matrix> storage;
    std::vector<Quadratic> stored = quadrics;
    for (Quadratic& q : stored) {
      if (q.a().internal().kind() != Operator::Kind::product) continue;
      storage.push_back(entries_of(q.a().internal(), monitor));
      q = Quadratic(storage.back(), q.b(), q.c());
    }
    return project_onto_quadrics(stored, from, monitor);
  });
}

}  // namespace ravine
