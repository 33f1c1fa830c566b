#include "interior/polish.hpp"

#include <algorithm>
#include <utility>

namespace ravine::interior {
namespace {

/// An active row may set one variable alone, as a bound or a lasso's penalty does.
void pin_variables(const Model& model, const Vector& active, Vector& z) {
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    if (active[i] == 0 || row.softness > 0 || row.tilt != 0 || model.curve_of(row) > 0 ||
        model.forms->length(row.form) != 1) {
      continue;
    }
    model.forms->for_entries(row.form,
                             [&](Index j, double a) { z[j] = row.b == 0 ? 0 : row.b / a; });
  }
}

/// A constraint whose terms should all vanish is missed by whatever rounding has left of them.
void clear_residue(const Model& model, Evaluation& point, Monitor& monitor) {
  constexpr int most_sweeps = 10;  // Each may leave a neighbouring row in the same state.
  constexpr double gross = 1e-11;
  constexpr double residue = 1e-13;  // Of the largest variable.
  const double least = residue * point.z.head(model.variables()).lpNorm<Eigen::Infinity>();
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    Vector z = point.z;
    for (Index i = 0; i < model.row_count(); ++i) {
      const Row& row = model.rows[i];
      const double violation = row.violation(point.residuals[i]);
      if (violation == 0 || model.curve_of(row) > 0) continue;
      double terms = std::abs(row.b);
      model.forms->for_entries(row.form, [&](Index j, double a) { terms += std::abs(a * z[j]); });
      if (violation <= gross * terms) continue;
      model.forms->for_entries(row.form, [&](Index j, double a) {
        if (a != 0 && std::abs(z[j]) < least)
          z[j] = std::clamp(0.0, model.box.lower[j], model.box.upper[j]);
      });
    }
    if (z == point.z) return;
    point = model.at(std::move(z), monitor);
  }
}

}  // namespace

std::optional<Polished> polish(const Model& model, NewtonSystem& system, const Path& path,
                               double lead, Monitor& monitor) {
  // The idle rows stay in the matrix, faintly, to hold the point where it is free to move.
  constexpr double of_idle_rows = 1e-3;
  constexpr double more_damping = 1e3;  // The point has next to no way to go.
  constexpr int most_passes = 10;
  // A variable that falls by this much in one solve is rounding, of a value that is zero.
  constexpr double vanished = 1e-13;
  const Vector limits = path.destinations(lead);
  Polished found{path.iterate().point, path.iterate().y, limits.array().isNaN().cast<double>()};
  Vector weights = path.weights();
  for (Index i = 0; i < model.row_count(); ++i) {
    if (found.active[i] == 0) {
      found.y[i] = limits[i];
      weights[i] *= of_idle_rows;
    } else if (model.rows[i].softness == 0) {
      weights[i] = infinity;
    }
  }
  const Scales& scales = path.scales();
  if (!system.factorize(found.point, found.y, std::move(weights), scales.slope / scales.length,
                        more_damping * scales.damping)) {
    return std::nullopt;
  }

  const Vector before = found.point.z.cwiseAbs();
  double last_change = infinity;
  for (int pass = 0; pass < most_passes; ++pass) {
    Vector h = -model.residuals(found.point);
    for (Index i = 0; i < h.size(); ++i)
      h[i] = found.active[i] * (h[i] + model.rows[i].softness * found.y[i]);
    const Direction step = system.solve(model.gradient(found.point, found.y), h);
    const double change = step.z.lpNorm<Eigen::Infinity>();
    if (!std::isfinite(change)) return std::nullopt;
    Vector z = found.point.z + step.z;
    found.y += found.active.cwiseProduct(step.y);
    const bool last = change <= 4 * epsilon * z.lpNorm<Eigen::Infinity>() ||
                      change <= vanished * epsilon * before.maxCoeff() ||
                      (pass > 1 && change > last_change / 2) || pass + 1 == most_passes;
    if (last) {
      const double least = square(epsilon) * z.lpNorm<Eigen::Infinity>();
      z = (z.array().abs() < (vanished * before.array()).max(least)).select(0, z);
      pin_variables(model, found.active, z);
      z.head(model.variables()) = model.box.clip(z.head(model.variables())).eval();
    }
    found.point = model.at(std::move(z), monitor);
    if (last) break;
    last_change = change;
  }
  clear_residue(model, found.point, monitor);
  return found;
}

}  // namespace ravine::interior
