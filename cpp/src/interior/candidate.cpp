#include "interior/candidate.hpp"

#include <algorithm>
#include <utility>

namespace ravine::interior {
namespace {

double relative_violation(const Model& model, const Evaluation& point, double extent) {
  constexpr double farthest = 1e3;  // Of the extent.
  // A variable that should be zero carries the rounding of the others.
  constexpr double of_the_others = 1e-4;
  const Vector z = point.z.head(model.variables()).cwiseAbs();
  const double largest = z.maxCoeff();
  const double shrink = std::min(1.0, farthest * extent / largest);
  const Vector norms = model.row_norms(point.gradients);
  double worst = 0;
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    const double violation = row.violation(point.residuals[i]);
    if (violation == 0) continue;
    double terms = of_the_others * norms[i] * std::min(largest, extent);
    if (const Index curve = model.curve_of(row); curve > 0) {
      terms += shrink * point.sizes[curve];
    } else {
      model.forms->for_entries(row.form,
                               [&](Index j, double a) { terms += shrink * std::abs(a) * z[j]; });
    }
    worst = std::max(worst, violation / (terms + std::abs(row.b)));
  }
  return worst;
}

}  // namespace

Vector highest_pieces(const Model& model, const Evaluation& point) {
  Vector tops = Vector::Constant(model.size(), -infinity);
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    if (row.role != Role::piece) continue;
    double& top = tops[model.level_of[row.form]];
    top = std::max(top, -row.tilt * point.residuals[i]);
  }
  return tops;
}

Candidate Candidate::of(const Model& model, Evaluation point, double extent) {
  if (!point.residuals.allFinite() || !std::isfinite(point.smooth)) return {std::move(point)};
  long double value = point.smooth;
  const Vector tops = highest_pieces(model, point);
  for (Index level = model.variables(); level < model.size(); ++level) {
    point.z[level] = std::isfinite(tops[level]) ? tops[level] : 0;
    value += model.costs[level - model.variables()] * point.z[level];
  }
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    const double r = point.residuals[i];
    if (row.role == Role::loss)
      value += r * (row.softness > 0 ? 0.5 * r / row.softness : r > 0 ? row.hi : row.lo);
  }
  const double violation = relative_violation(model, point, extent);
  return {std::move(point), static_cast<double>(value), violation};
}

double Candidate::excess(const Model& model, const Vector& y) const {
  double worth = 0;
  for (Index i = 0; i < model.row_count(); ++i) {
    worth += std::abs(y[i]) * model.rows[i].violation(point.residuals[i]);
  }
  return worth;
}

double Candidate::noise(const Model& model, const Vector& y) const {
  const Magnitudes sizes = model.magnitudes(point);
  const Vector r = model.residuals(point);
  double total = sizes.smooth;
  Vector of_levels = Vector::Zero(model.size());
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    const double size = sizes.residuals[i];
    const double doubt = rounding(model.variables()) * size;
    const bool at_kink = std::abs(r[i]) <= doubt;
    if (row.restricts()) {
      total += std::abs(y[i]) * size;
    } else if (row.role == Role::piece) {
      double& of_level = of_levels[model.level_of[row.form]];
      if (at_kink) of_level = std::max(of_level, size);
    } else if (row.softness > 0) {
      total += (std::abs(r[i]) + doubt) / row.softness * size;
    } else {
      total += (at_kink ? std::max(-row.lo, row.hi) : std::abs(r[i] > 0 ? row.hi : row.lo)) * size;
    }
  }
  return epsilon * (total + dot(of_levels.tail(model.costs.size()), model.costs));
}

}  // namespace ravine::interior
