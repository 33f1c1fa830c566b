#include "interior/proof.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "objectives/pieces.hpp"
#include "run/gap.hpp"

namespace ravine::interior {
namespace {

Vector within_limits(const Model& model, Vector y) {
  for (Index i = 0; i < y.size(); ++i) y[i] = std::clamp(y[i], model.rows[i].lo, model.rows[i].hi);
  return y;
}

/// The size of the terms of each entry of the Lagrangian's gradient.
Vector gradient_terms(const Model& model, const Magnitudes& sizes, const Vector& y) {
  // Terms that should all be zero carry a trace of the others' rounding. The units are even enough
  // for so small a share to be safe.
  constexpr double of_the_others = 1e-5;
  const Vector terms = model.gradient(sizes, y);
  return terms.array() + of_the_others * terms.head(model.variables()).maxCoeff();
}

/// The largest ratio of an entry to its terms.
double relative_error(const Vector& g, const Vector& terms) {
  return (g.array() == 0)
      .select(0, g.cwiseAbs().cwiseQuotient(terms))
      .maxCoeff<Eigen::PropagateNaN>();
}

/// What the objective would carry by itself, if each variable had the rounding of the largest.
double objective_rounding(const Model& model, const Evaluation& point, const Magnitudes& sizes,
                          const Vector& y) {
  const double largest = point.z.lpNorm<Eigen::Infinity>();
  const Vector norms = model.row_norms(point.gradients);
  double total = sizes.smooth + sizes.gradients.col(0).sum() * largest;
  for (Index i = 0; i < y.size(); ++i) {
    if (!model.rows[i].restricts())
      total += std::abs(y[i]) * (sizes.residuals[i] + norms[i] * largest);
  }
  return epsilon * total;
}

Proof bound_from(const Model& model, const Evaluation& point, const Magnitudes& sizes, Vector y,
                 const Vector& g, const Vector& terms) {
  const Vector r = model.residuals(point);
  long double value = point.smooth + dot(model.costs, point.z.tail(model.costs.size()));
  for (Index i = 0; i < y.size(); ++i) value += y[i] * (r[i] - 0.5 * model.rows[i].softness * y[i]);
  double rounded_off = 2 * epsilon * (sizes.smooth + dot(y.cwiseAbs(), sizes.residuals));

  const double vanishing = rounding(model.row_count() + model.size());
  for (Index j = 0; j < g.size(); ++j) {
    if (std::abs(g[j]) <= vanishing * terms[j]) {
      rounded_off += std::abs(g[j] * point.z[j]);
    } else if (j < model.variables()) {
      value += g[j] * ((g[j] > 0 ? model.box.lower[j] : model.box.upper[j]) - point.z[j]) *
               (1 + vanishing);
    } else {
      value = -infinity;
    }
  }
  const double bound = static_cast<double>(value) - rounded_off;
  // Multipliers that grow without limit bury any gradient, and the bound with it.
  const bool buried = rounded_off > doubtful_share * std::abs(bound) &&
                      rounded_off > clear_fall * objective_rounding(model, point, sizes, y);
  if (!std::isfinite(bound) || buried) return {.y = std::move(y)};
  return {bound, rounded_off, point.z.head(model.variables()).lpNorm<Eigen::Infinity>(),
          std::move(y)};
}

}  // namespace

Proof check_multipliers(const Model& model, const Evaluation& point, const Vector& y) {
  Vector fitted = within_limits(model, y);
  Vector sums = Vector::Zero(model.size());
  for (const bool dividing : {false, true}) {  // Each level's multipliers must add up to its cost.
    for (Index i = 0; i < fitted.size(); ++i) {
      if (model.rows[i].role != Role::piece) continue;
      const Index level = model.level_of[model.rows[i].form];
      if (dividing) {
        fitted[i] *= model.costs[level - model.variables()] / sums[level];
      } else {
        sums[level] += std::abs(fitted[i]);
      }
    }
  }
  const Magnitudes sizes = model.magnitudes(point);
  return bound_from(model, point, sizes, fitted, model.gradient(point, fitted),
                    gradient_terms(model, sizes, fitted));
}

Proof prove(const Model& model, const NewtonSystem& system, Evaluation point, Vector y,
            const Vector& movable, Monitor& monitor) {
  constexpr int most_passes = 30;
  constexpr double settled = 4 * epsilon;
  constexpr double far_move = 0.01;  // After one of more, the magnitudes are measured again.
  y = within_limits(model, std::move(y));
  const Vector first_z = point.z;
  const Vector first_y = y;
  Magnitudes sizes = model.magnitudes(point);
  Vector terms = gradient_terms(model, sizes, y);
  Vector g = model.gradient(point, y);
  double error = relative_error(g, terms);
  const Vector no_change = Vector::Zero(y.size());
  Evaluation trial = point;
  Vector trial_y = y;
  Vector trial_g = g;
  for (int pass = 0, slow = 0; pass < most_passes && slow < 3 && error > settled; ++pass) {
    // An entry's own rounding is left alone, or it would spread to entries with smaller terms.
    const Vector miss = (trial_g.array().abs() > settled * terms.array()).select(trial_g, 0);
    const Direction correction = system.solve(miss, no_change);
    trial_y = within_limits(model, trial_y + movable.cwiseProduct(correction.y));
    // Without a Hessian the gradient is the same everywhere, and soft rows lose little by that.
    if (!model.shares.empty()) trial = model.at(trial.z + correction.z, monitor);
    monitor.poll();
    trial_g = model.gradient(trial, trial_y);
    const double found = relative_error(trial_g, terms);
    if (!(found < error / 2)) slow += error < rounding(model.size()) ? 3 : 1;
    if (found < error) std::tie(error, point, y, g) = std::tie(found, trial, trial_y, trial_g);
  }
  const auto moved = [](const Vector& from, const Vector& to) {
    return !((to - from).lpNorm<1>() <= far_move * from.lpNorm<1>());
  };
  if (moved(first_z, point.z) || moved(first_y, y)) {
    sizes = model.magnitudes(point);
    terms = terms.cwiseMin(gradient_terms(model, sizes, y));  // Running away earns no leniency.
  }
  return bound_from(model, point, sizes, std::move(y), g, terms);
}

Proof prove_with_curves_held(const Model& model, NewtonSystem& system, const Path& path,
                             Monitor& monitor) {
  Vector weights = path.weights();
  Vector movable = Vector::Ones(model.row_count());
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    if (row.role == Role::constraint && model.curve_of(row) > 0) weights[i] = movable[i] = 0;
  }
  const Iterate& at = path.iterate();
  const Scales& scales = path.scales();
  if (movable.all() || !system.factorize(at.point, at.y, std::move(weights),
                                         scales.slope / scales.length, scales.damping)) {
    return {.y = at.y};
  }
  return prove(model, system, at.point, at.y, movable, monitor);
}

}  // namespace ravine::interior
