#include "interior/path.hpp"

#include <algorithm>
#include <utility>

namespace ravine::interior {
namespace {

/// The longest step that keeps every entry positive.
double to_boundary(const Eigen::ArrayXd& values, const Eigen::ArrayXd& changes) {
  const double fastest = values.size() > 0 ? (-changes / values).maxCoeff() : 0;
  return fastest > 0 ? 1 / fastest : infinity;
}

}  // namespace

Path::Path(const Model& model, NewtonSystem& system, Iterate start, Scales scales, Monitor& monitor)
    : model_(model),
      system_(system),
      monitor_(monitor),
      at_(std::move(start)),
      scales_(scales),
      first_gap_(at_.gap()),
      linear_(model.shares.empty() &&
              std::ranges::none_of(model.rows, [](const Row& row) { return row.softness > 0; })) {}

Vector Path::weights() const {
  Vector inverses(model_.row_count());
  for (Index i = 0; i < inverses.size(); ++i) {
    inverses[i] = model_.rows[i].fixed() ? infinity : model_.rows[i].softness;
  }
  for (Index p = 0; p < at_.slacks.size(); ++p)
    inverses[at_.row_of[p]] += at_.slacks[p] / at_.rooms[p];
  return inverses.cwiseInverse();
}

Vector Path::destinations(double lead) const {
  Vector limits(model_.row_count());
  for (Index i = 0; i < limits.size(); ++i) {
    limits[i] = model_.rows[i].fixed() ? model_.rows[i].lo : std::nan("");
  }
  for (Index p = 0; p < leads_.size(); ++p) {
    const Index i = at_.row_of[p];
    const bool nearer = std::isnan(limits[i]) || at_.rooms[p] < std::abs(at_.y[i] - limits[i]);
    if (leads_[p] < lead && nearer)
      limits[i] = at_.sides[p] > 0 ? model_.rows[i].hi : model_.rows[i].lo;
  }
  return limits;
}

Vector Path::right_side(const Vector& residuals, const Array& targets) const {
  Vector h = -residuals;
  for (Index p = 0; p < targets.size(); ++p)
    h[at_.row_of[p]] += at_.sides[p] * targets[p] / at_.rooms[p];
  return h;
}

Path::Step Path::completed(Direction direction, const Array& targets) const {
  Array rooms(targets.size());
  for (Index p = 0; p < rooms.size(); ++p) rooms[p] = -at_.sides[p] * direction.y[at_.row_of[p]];
  Step step{std::move(direction), (targets - at_.slacks * rooms) / at_.rooms - at_.slacks,
            std::move(rooms)};
  step.primal = to_boundary(at_.slacks, step.slacks);
  step.dual = to_boundary(at_.rooms, step.rooms);
  // With a Hessian, z is in the dual equations too.
  if (!linear_) step.primal = step.dual = std::min(step.primal, step.dual);
  return step;
}

Path::Array Path::products_after(const Step& step, double primal, double dual) const {
  return (at_.slacks + std::min(1.0, primal) * step.slacks) *
         (at_.rooms + std::min(1.0, dual) * step.rooms);
}

Vector Path::bends(const Vector& dz) const {
  Vector of_rows = Vector::Zero(model_.row_count());
  if (model_.curves() == 0) return of_rows;
  const Vector of_squares =
      transpose_times(model_.hessians_times(dz, monitor_.team()), dz.head(model_.variables()));
  Vector of_quadratics = Vector::Zero(1 + model_.curves());
  for (const auto& [quadratic, k, weight] : model_.shares) {
    if (quadratic > 0) of_quadratics[quadratic] += 0.5 * weight * of_squares[k];
  }
  for (Index i = 0; i < of_rows.size(); ++i)
    of_rows[i] = of_quadratics[model_.curve_of(model_.rows[i])];
  return of_rows;
}

// An error is harmless if it is small beside what the step is to remove, or beside the gap.
NewtonSystem::Accuracy Path::accuracy(const Vector& g, const Vector& r) const {
  constexpr double small = 1e-4;
  constexpr double near_rounding = 1e-13;
  const double forces = at_.point.gradients.col(0).lpNorm<Eigen::Infinity>() + model_.costs.sum() +
                        norm(at_.y.cwiseProduct(model_.row_norms(at_.point.gradients)));
  const double share = small * std::min(1.0, gap_left());
  double violation = 0;
  for (Index i = 0; i < r.size(); ++i)
    violation = std::max(violation, model_.rows[i].violation(r[i]));
  return {small * g.lpNorm<Eigen::Infinity>() + share * scales_.slope + near_rounding * forces,
          small * violation + share * scales_.length +
              near_rounding * at_.point.z.lpNorm<Eigen::Infinity>()};
}

std::optional<double> Path::step() {
  constexpr int most_correctors = 2;
  constexpr double spread = 10;  // Products within this factor of their target are central enough.
  if (!system_.factorize(at_.point, at_.y, weights(), scales_.slope / scales_.length,
                         scales_.damping))
    return std::nullopt;
  const Vector g = model_.gradient(at_.point, at_.y);
  Vector r = model_.residuals(at_.point);
  for (Index i = 0; i < r.size(); ++i) r[i] -= model_.rows[i].softness * at_.y[i];
  const NewtonSystem::Accuracy wanted = accuracy(g, r);
  const auto aimed_at = [&](const Array& targets) {
    return completed(system_.solve(g, right_side(r, targets)), targets);
  };

  Array targets = Array::Zero(at_.slacks.size());
  Step step = aimed_at(targets);
  double centring = 0;
  if (targets.size() > 0) {
    centring =
        std::min(1.0, std::pow(products_after(step, step.primal, step.dual).sum() / at_.gap(), 3));
    const double mu = centring * at_.gap() / static_cast<double>(targets.size());
    // The predictor's second-order terms mislead as far as its step is blocked.
    const double trust = step.length() < 0.1 ? step.length() : 1;
    targets = mu - trust * step.slacks * step.rooms;
    r += square(step.length()) * bends(step.direction.z);
    step = aimed_at(targets);

    const int correctors = system_.outweighs_solves() ? most_correctors : 0;
    for (int k = 0; step.length() < (k < correctors ? 0.9 : 0.3) && k <= most_correctors; ++k) {
      const auto longer = [](double length) { return 1.1 * length + 0.2; };
      const Array products = products_after(step, longer(step.primal), longer(step.dual));
      Array corrected =
          targets + (products.max(mu / spread).min(mu * spread) - products).max(-mu * spread);
      Step trial = aimed_at(corrected);
      if (!(std::min(1.0, trial.primal) + std::min(1.0, trial.dual) >
            1.01 * (std::min(1.0, step.primal) + std::min(1.0, step.dual))))
        break;
      step = std::move(trial);
      targets = std::move(corrected);
    }
  }
  system_.refine(step.direction, g, right_side(r, targets), wanted);
  step = completed(std::move(step.direction), targets);
  // The step stops short of the boundary: by less when the predictor found the way clear.
  const double share = model_.curves() > 0 ? 0.99 : 1 - std::clamp(centring, 1e-3, 1e-2);
  if (!take(step, share)) return std::nullopt;
  return step.length();
}

bool Path::take(const Step& step, double share) {
  const double primal = std::min(1.0, share * step.primal);
  const double dual = std::min(1.0, share * step.dual);
  if (!step.direction.z.allFinite() || !step.direction.y.allFinite()) return false;
  Evaluation point = model_.at(at_.point.z + primal * step.direction.z, monitor_);
  if (!point.residuals.allFinite() || !std::isfinite(point.smooth)) return false;
  at_.point = std::move(point);
  at_.y += dual * step.direction.y;
  leads_ = (1 + dual * step.rooms / at_.rooms) / (1 + primal * step.slacks / at_.slacks);
  at_.slacks += primal * step.slacks;
  at_.rooms += dual * step.rooms;
  return std::isfinite(at_.gap());
}

}  // namespace ravine::interior
