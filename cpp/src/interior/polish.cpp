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

/// Which rows are solved for, and what the others' multipliers are.
class ActiveSet {
 public:
  ActiveSet(const Model& model, const Path& path, double lead)
      : model_(model),
        limits_(path.destinations(lead)),
        solved_(limits_.array().isNaN().cast<double>()) {
    for (Index i = 0; i < model.row_count(); ++i) {
      const Index owner = model.rows[i].owner;
      if (owner >= 0 && limits_[owner] == 0) limits_[i] = solved_[i] = 0;
      // Such a row's slope follows from its residual, as that of a cone with a residual does.
      if (owner >= 0 && model.rows[i].softness > 0) solved_[i] = 0;
    }
  }

  /// 1 for a row whose residual is solved for.
  [[nodiscard]] const Vector& solved() const { return solved_; }

  /// Sets the multipliers of the other rows.
  void assign(const Evaluation& point, Vector& y) const {
    for (Index i = 0; i < y.size(); ++i) {
      if (solved_[i] == 0 && !is_smooth(i)) y[i] = model_.rows[i].factor(y) * limits_[i];
    }
    model_.for_slopes(point.residuals, [&](Index i, double slope) {
      if (is_smooth(i)) y[i] = model_.rows[i].factor(y) * slope;
    });
  }

  /// 1 for a row whose multiplier has some freedom.
  [[nodiscard]] Vector movable() const {
    return Vector::NullaryExpr(solved_.size(), [&](Index i) {
      const Index owner = model_.rows[i].owner;
      return is_smooth(i) || (owner >= 0 && solved_[owner] > 0 && limits_[i] != 0) ? 1 : solved_[i];
    });
  }

  [[nodiscard]] Weights weights(Weights of_path, const Evaluation& point, const Vector& y) const {
    // The idle rows stay in the matrix, faintly, to hold the point where it is free to move.
    constexpr double of_idle_rows = 1e-3;
    auto& [rows, axes, slopes] = of_path;
    for (Index i = 0; i < rows.size(); ++i) {
      const Row& row = model_.rows[i];
      if (solved_[i] > 0) {
        rows[i] = row.softness > 0 ? 1 / row.softness : infinity;
      } else if (!is_smooth(i)) {
        rows[i] *= of_idle_rows;
      } else if (!row.in_cone) {
        rows[i] = row.factor(y) / row.softness;
      }
      if (row.owner >= 0 && row.role == Role::loss)
        slopes[i] = solved_[i] == 0 && y[row.owner] > 0 ? y[i] / y[row.owner] : 0;
    }
    for (const Cone& cone : model_.cones) {
      const double length = norm(cone.of(point.residuals));
      if (is_smooth(cone.first) && length > 0) {
        cone.of(rows).setConstant(norm(cone.of(y)) / length);
        cone.of(axes) =
            norm(cone.of(axes)) / std::sqrt(of_idle_rows) / length * cone.of(point.residuals);
      } else {
        cone.of(axes).setZero();
      }
    }
    return of_path;
  }

  /// The h of Newton's equations.
  [[nodiscard]] Vector right_side(const Evaluation& point, const Vector& y) const {
    Vector r = model_.residuals(point);
    for (const Index i : model_.owned) {
      const Row& row = model_.rows[i];
      if (solved_[i] == 0 && y[row.owner] > 0) r[row.owner] += row.loss(r[i], y[i] / y[row.owner]);
    }
    for (Index i = 0; i < r.size(); ++i)
      r[i] = solved_[i] * (model_.rows[i].softness * y[i] - r[i]);
    return r;
  }

 private:
  [[nodiscard]] bool is_smooth(Index i) const {
    return solved_[i] == 0 && (model_.rows[i].in_cone ? limits_[i] != 0 : std::isnan(limits_[i]));
  }

  const Model& model_;
  Vector limits_;
  Vector solved_;
};

}  // namespace

std::optional<Polished> polish(const Model& model, NewtonSystem& system, const Path& path,
                               double lead, Monitor& monitor) {
  constexpr double more_damping = 1e3;  // The point has next to no way to go.
  constexpr int most_passes = 10;
  // A variable that falls by this much in one solve is rounding, of a value that is zero.
  constexpr double vanished = 1e-13;
  const ActiveSet active(model, path, lead);
  Polished found{path.iterate().point, path.iterate().y, active.movable()};
  active.assign(found.point, found.y);
  const Scales& scales = path.scales();
  if (!system.factorize(found.point, found.y, active.weights(path.weights(), found.point, found.y),
                        scales.slope / scales.length, more_damping * scales.damping)) {
    return std::nullopt;
  }

  const Vector before = found.point.z.cwiseAbs();
  double last_change = infinity;
  for (int pass = 0; pass < most_passes; ++pass) {
    const Direction step =
        system.solve(model.gradient(found.point, found.y), active.right_side(found.point, found.y));
    const double change = step.z.lpNorm<Eigen::Infinity>();
    if (!std::isfinite(change)) return std::nullopt;
    Vector z = found.point.z + step.z;
    found.y += active.solved().cwiseProduct(step.y);
    const bool last = change <= 4 * epsilon * z.lpNorm<Eigen::Infinity>() ||
                      change <= vanished * epsilon * before.maxCoeff() ||
                      (pass > 1 && change > last_change / 2) || pass + 1 == most_passes;
    if (last) {
      const double least = square(epsilon) * z.lpNorm<Eigen::Infinity>();
      z = (z.array().abs() < (vanished * before.array()).max(least)).select(0, z);
      pin_variables(model, active.solved(), z);
      z.head(model.variables()) = model.box.clip(z.head(model.variables())).eval();
    }
    found.point = model.at(std::move(z), monitor);
    if (!model.cones.empty() || !model.owned.empty()) active.assign(found.point, found.y);
    if (last) break;
    last_change = change;
  }
  clear_residue(model, found.point, monitor);
  return found;
}

}  // namespace ravine::interior
