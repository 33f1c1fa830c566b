#include "quadrics/combination.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minimax/lower_bound.hpp"
#include "objectives/expansion.hpp"
#include "run/gap.hpp"

namespace ravine {
namespace {

/// A singular combination has had curvatures and slopes of up to this many roundings taken for
/// zero, so its least value must stand as far above its own.
constexpr double singular_margin = 1e4;

/// The least value of ½·ridge·‖x‖² + Σνᵢqᵢ(x) and its likely rounding, in the user's units.
struct Floor {
  double value = -infinity;
  double noise = 0;
  double margin = 0;  ///< How many times the noise is a proof.
  Vector place{};
};

Floor floor_of(const std::vector<Quadratic>& quadrics, const Vector& multipliers, double ridge,
               Monitor& outer) {
  const Index m = multipliers.size();
  const Index n = quadrics[0].size();
  Terms terms{{}, {}, multipliers, ridge / static_cast<double>(m), Matrix(n, m), Vector(m)};
  for (Index i = 0; i < m; ++i) {
    terms.matrices.push_back(&quadrics[i].a().internal());
    terms.matrix_of.push_back(i);
    terms.b.col(i) = multipliers[i] * as_vector(quadrics[i].b());
    terms.c[i] = multipliers[i] * quadrics[i].c();
  }
  if (!terms.b.allFinite() || !terms.c.allFinite()) return {};
  const Controls controls;
  Monitor monitor(controls, 1);  // It only holds the pieces' units.
  Pieces pieces(std::move(terms), monitor);
  const Poll poll = [&outer] { outer.poll(); };
  const auto system = make_hessian_system(pieces.matrices(), n, 1, outer.team(), poll);
  const Bound bound = lower_bound(pieces, *system, Vector::Ones(m));
  if (!std::isfinite(bound.value) || !bound.in_any_units) return {};
  const Units& units = monitor.units();
  return {units.fun(bound.value), units.fun(bound.noise),
          bound.kind == Bound::Kind::definite ? rounding_margin : singular_margin,
          units.length * bound.minimiser};
}

/// The same, with x measured from the centre.
Floor floor_about(const Vector& centre, const std::vector<Quadratic>& quadrics,
                  const Vector& multipliers, double ridge, Monitor& monitor) {
  std::vector<Quadratic> expansions;
  for (const Quadratic& q : quadrics) {
    const std::optional<Quadratic> expansion = expand_about(q, centre, monitor);
    if (!expansion) return {};
    expansions.push_back(*expansion);
  }
  return floor_of(expansions, multipliers, ridge, monitor);
}

}  // namespace

bool shows_empty(const std::vector<Quadratic>& quadrics, const Vector& multipliers,
                 Monitor& monitor) {
  if (!multipliers.allFinite() || multipliers.isZero(0)) return false;
  const Floor plain = floor_of(quadrics, multipliers, 0, monitor);
  if (plain.value > plain.margin * plain.noise) return true;
  if (!(plain.value > -rounding_margin * plain.noise) || plain.margin == singular_margin)
    return false;

  // About its minimiser the combination's terms do not cancel, so of the plain noise only that of
  // the coefficients themselves remains.
  const Floor exact = floor_about(plain.place, quadrics, multipliers, 0, monitor);
  return exact.value > exact.margin * exact.noise + plain.noise;
}

double lagrangian_bound(const Intersection& intersection, const Vector& multipliers,
                        Monitor& monitor) {
  return floor_about(intersection.point(), intersection.quadrics(), multipliers, 1, monitor).value;
}

}  // namespace ravine
