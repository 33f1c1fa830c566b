#include "nonsmooth/termination/runaway.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <utility>
#include "linalg/dense/orthonormal.hpp"

namespace ravine {
namespace {

constexpr double horizon_factor = 1e40;

double size_at_start(const Problem& problem) {
  const Point& start = problem.start();
  return start.magnitude() + problem.first_step() * norm(start.g);
}

/// The way to a point far out is a ray only to within the size of the data. This takes that part
/// away: each entry changes by as small a share as makes the linear rows that it grazes exactly
/// level.
Vector straightened(Vector d, const Box& box, const ConstraintSet& constraints) {
  constexpr double grazing = 1e-6;     // Of a row's terms.
  constexpr double negligible = 1e-9;  // Of the largest entry, or of an entry's former size.
  constexpr int passes = 4;
  const Eigen::ArrayXd room = (d.array() > 0).select(box.upper, -box.lower);
  const double least = constraints.has_functions() ? negligible * d.lpNorm<Eigen::Infinity>() : 0;
  d = (room < infinity || d.array().abs() < least).select(0, d);

  for (int pass = 0; pass < passes && !proof::is_unblocked(d, box, constraints); ++pass) {
    Matrix rows(d.size(), 0);  // Times d, entry by entry.
    for (const ConstraintSet::Group& group : constraints.groups()) {
      for (Index i = 0; i < group.values.size() && !group.evaluate; ++i) {
        Vector row = Vector::Zero(d.size());
        group.matrix->add_row(i, 1, row.data());
        row.array() *= d.array();
        const double slope = row.sum();
        const bool blocks =
            std::isfinite(slope > 0 ? group.limits.upper[i] : group.limits.lower[i]);
        const bool grazes = group.limits.limits(i) && std::abs(slope) <= grazing * row.lpNorm<1>();
        if (!(blocks || grazes) || normalize(row) == 0) continue;
        rows.conservativeResize(Eigen::NoChange, rows.cols() + 1);
        rows.rightCols(1) = row;
      }
    }
    const Matrix basis = orthonormalize(std::move(rows), Matrix(d.size(), 0), [] {});
    const Vector ones = Vector::Ones(d.size());
    const Vector shares = ones - times(basis, transpose_times(basis, ones));
    d = (shares.array() > negligible).select(shares.cwiseProduct(d), 0);
  }
  return d;
}

}  // namespace

double horizon(const Problem& problem) {
  const double scale = std::max({1.0, problem.first_step(), norm(problem.start().x)});
  return std::min(horizon_factor * scale, 1e304);
}

bool beyond_horizon(const Problem& problem) {
  return norm(problem.best().x) > 1e-3 * horizon(problem);
}

bool ran_away(const Problem& problem) {
  return beyond_horizon(problem) ||
         problem.start().f - problem.best().f > proof::vast_fall * size_at_start(problem);
}

void follow_runaway(Problem& problem, proof::RayTest& test, Monitor& monitor) {
  const Point& base = problem.anchor();
  if (!test.under_way() && std::isfinite(base.f)) {
    const Box box = problem.bounds().box();
    Vector direction = straightened(problem.best().x - base.x, box, problem.constraints());
    if (!direction.isZero(0) && proof::is_unblocked(direction, box, problem.constraints()))
      test.begin(std::move(direction), base.f - problem.best().f, beyond_horizon(problem));
  }
  if (test.under_way()) {
    const auto value = [&](const Vector& x) { return problem.feasible_value(x); };
    problem.ray = test.run({base.x, base.f, size_at_start(problem), value}, monitor);
  }
  if (!beyond_horizon(problem)) return;
  monitor.finish(Status::diverged,
                 "x grew without limit, but no ray was found along which f improves without limit. "
                 "There may be no optimum. Bounds would keep x in range.");
}

}  // namespace ravine
