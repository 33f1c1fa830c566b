#include "proof/quadrics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "objectives/expansion.hpp"
#include "proof/gap.hpp"
#include "proof/weights.hpp"

namespace ravine::proof {
namespace {

/// A singular combination has had curvatures and slopes of up to this many roundings taken for
/// zero, so its least value must stand as far above its own.
constexpr double singular_margin = 1e4;

/// The least value of Σνᵢqᵢ(x), plus ½‖x − p‖² unless p is empty, and its likely rounding, in the
/// user's units.
struct Floor {
  double value = -infinity;
  double noise = 0;
  double margin = 0;  ///< How many times the noise is a proof.
  Vector place{};
};

Floor floor_of(const std::vector<Quadratic>& quadrics, const Vector& multipliers, const Vector& p,
               Monitor& outer) {
  const Index m = multipliers.size();
  const Index n = quadrics[0].size();
  const double ridge = p.size() > 0 ? 1 / static_cast<double>(m + 1) : 0;
  Terms terms{{}, {}, Vector::Zero(m + 1), ridge, Matrix::Zero(n, m + 1), Vector::Zero(m + 1)};
  terms.factors.head(m) = multipliers;
  for (Index i = 0; i < m; ++i) {
    terms.matrices.push_back(&quadrics[i].a().internal());
    terms.matrix_of.push_back(i);
    terms.b.col(i) = multipliers[i] * as_vector(quadrics[i].b());
    terms.c[i] = multipliers[i] * quadrics[i].c();
  }
  terms.matrix_of.push_back(-1);
  if (p.size() > 0) terms.b.col(m) = -p;
  terms.c[m] = p.squaredNorm() / 2;
  if (!terms.b.allFinite() || !terms.c.allFinite()) return {};
  const Controls controls;
  Monitor monitor(controls, 1);  // It only holds the pieces' units.
  Pieces pieces(std::move(terms), monitor);
  const Poll poll = [&outer] { outer.poll(); };
  const auto system = make_hessian_system(pieces.matrices(), n, 1, outer.team(), poll);
  const Bound bound = bound_by_weights(pieces, *system, Vector::Ones(m + 1));
  if (!std::isfinite(bound.value)) return {};
  const Units& units = monitor.units();
  return {units.fun(bound.value), units.fun(bound.noise),
          bound.kind == Bound::Kind::definite ? rounding_margin : singular_margin,
          units.length * bound.minimiser};
}

/// The same, with x measured from the centre.
Floor floor_about(const Vector& centre, const std::vector<Quadratic>& quadrics,
                  const Vector& multipliers, const Vector& p, Monitor& monitor) {
  std::vector<Quadratic> expansions;
  for (const Quadratic& q : quadrics) {
    const std::optional<Quadratic> expansion = expand_about(q, centre, monitor);
    if (!expansion) return {};
    expansions.push_back(*expansion);
  }
  return floor_of(expansions, multipliers, p.size() > 0 ? Vector(p - centre) : p, monitor);
}

}  // namespace

bool shows_empty(const std::vector<Quadratic>& quadrics, const Vector& multipliers,
                 Monitor& monitor) {
  if (!multipliers.allFinite() || multipliers.isZero(0)) return false;
  const Floor plain = floor_of(quadrics, multipliers, {}, monitor);
  if (plain.value > plain.margin * plain.noise) return true;
  if (!(plain.value > -rounding_margin * plain.noise) || plain.margin == singular_margin)
    return false;

  // About its minimiser the combination's terms do not cancel, so of the plain noise only that of
  // the coefficients themselves remains.
  const Floor exact = floor_about(plain.place, quadrics, multipliers, {}, monitor);
  return exact.value > exact.margin * exact.noise + plain.noise;
}

double lagrangian_bound(const std::vector<Quadratic>& quadrics, const Vector& point,
                        const Vector& multipliers, Monitor& monitor) {
  // About the answer the terms do not cancel.
  return floor_about(monitor.best_point(), quadrics, multipliers, point, monitor).value;
}

void conclude_projection(const Gap& gap, double tol, Verdict claim, Monitor& monitor) {
  const Wording wording{"a combination of the quadrics", "Centre and rescale the variables."};
  monitor.finish(verdict_on(gap, tol, monitor.units(), wording, std::move(claim)));
}

void conclude_empty(const Vector& multipliers, Findings& found, Monitor& monitor) {
  for (const double multiplier : multipliers) found.multipliers.push_back({multiplier});
  found.bound_multipliers.resize(monitor.best_point().size());
  monitor.finish(infeasible());
}

}  // namespace ravine::proof
