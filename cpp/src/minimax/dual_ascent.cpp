#include "minimax/dual_ascent.hpp"

#include <cmath>
#include <utility>

namespace ravine {

double DualAscent::proximal_term(const Vector& x) const {
  return 0.5 * dot(shift_, (x - centre_).cwiseAbs2());
}

bool DualAscent::restart(const Evaluation& centre, Vector shift) {
  centre_ = centre.x;
  shift_ = std::move(shift);
  std::optional<Trial> trial = attempt(centre, weights_);
  if (trial) accept(centre, std::move(*trial));
  return trial.has_value();
}

DualAscent::Step DualAscent::step() {
  move_to_minimiser();
  search_.pieces.load(search_.system(), weights_, shift_);
  const std::optional<SimplexSolution> model = solve_model(point_);
  candidate_ = model ? search_.evaluate(point_.x + model->step) : search_.best();
  if (!model) return Step::failed;
  const double predicted_decrease = point_.f + proximal_term(point_.x) + model->value - value_;
  if (search_.system().outweighs_products() && shift_.isZero(0) &&
      follow_chords(-model->value, predicted_decrease))
    return Step::free;

  // Half a step keeps half of H if the pieces are convex, and so a fair part of the predicted
  // decrease.
  const bool candidate_serves = dot(candidate_.noise, start_) <= 4 * dot(point_.noise, start_);
  Step outcome = Step::free;
  for (const double t : {1.0, 0.5, 0.125, 0.02}) {
    const Evaluation& base = t == 1 && candidate_serves ? candidate_ : point_;
    std::optional<Trial> trial = attempt(base, (1 - t) * weights_ + t * model->weights);
    if (!trial) outcome = Step::blocked;
    if (!trial || trial->value + trial->noise + resolution_ < value_ + 0.1 * t * predicted_decrease)
      continue;
    const bool undershot =
        t == 1 && trial->value - trial->noise > value_ + 1.25 * predicted_decrease;
    accept(base, undershot ? lengthen(base, std::move(*trial)) : std::move(*trial));
    return outcome;
  }
  return Step::failed;
}

std::optional<SimplexSolution> DualAscent::solve_model(const Evaluation& point) {
  HessianSystem& system = search_.system();
  const Matrix w =
      system.whiten(point.gradients.colwise() + shift_.cwiseProduct(point.x - centre_));
  if (!std::isfinite(point.f) || !std::isfinite(w.squaredNorm())) return std::nullopt;
  // Each piece is raised by its rounding, so that the step ends on the safe side of a steep one.
  const Vector levels = point.values.array() - point.f + 2 * point.noise.array();
  SimplexSolution model = solve_on_simplex(w, levels, start_, search_.poll);
  model.step = system.unwhiten(model.step);
  start_ = model.weights;
  resolution_ = std::pow(16 * epsilon * w.colwise().norm().dot(start_), 2);
  return model;
}

// If the weights change H little, steps with the old H converge fast, and each costs only a pass.
bool DualAscent::follow_chords(double fall, double predicted_decrease) {
  constexpr double contraction = 0.05;
  std::optional<Vector> weights;
  for (double expected = fall;
       expected > 0.1 * search_.tol * std::abs(candidate_.f) + candidate_.rounding(start_);) {
    const std::optional<SimplexSolution> model = solve_model(candidate_);
    if (!model || !(-model->value < contraction * fall)) break;
    expected = model->value * model->value / fall;
    fall = -model->value;
    weights = model->weights;
    candidate_ = search_.evaluate(candidate_.x + model->step);
  }
  std::optional<Trial> trial = weights ? attempt(candidate_, *weights) : std::nullopt;
  if (!trial || trial->value < value_ + 0.5 * predicted_decrease) return false;
  accept(candidate_, std::move(*trial));
  return true;
}

std::optional<DualAscent::Trial> DualAscent::attempt(const Evaluation& base, Vector weights) {
  if (!search_.pieces.load(search_.system(), weights, shift_)) return std::nullopt;
  const Vector gradient = times(base.gradients, weights) + shift_.cwiseProduct(base.x - centre_);
  std::optional<Vector> step = search_.system().solve(-gradient);
  if (!step) return std::nullopt;
  const double value =
      dot(base.values, weights) + proximal_term(base.x) + 0.5 * dot(gradient, *step);
  if (!std::isfinite(value)) return std::nullopt;
  const double noise = 4 * (dot(base.noise, weights) + epsilon * std::abs(value));
  if (-dot(gradient, *step) <= epsilon * noise) step->resize(0);
  return Trial{std::move(weights), std::move(*step), value, noise};
}

// Where φ is like −1/λᵢ, Newton's steps raise a tiny λᵢ by only a half each.
DualAscent::Trial DualAscent::lengthen(const Evaluation& base, Trial trial) {
  const Vector direction = trial.weights - weights_;
  for (int doublings = 2; doublings <= 40; doublings += 2) {
    const Vector weights = (weights_ + std::ldexp(1.0, doublings) * direction).cwiseMax(0);
    std::optional<Trial> further = attempt(base, weights / weights.sum());
    if (!further || further->value - further->noise <= trial.value) break;
    trial = std::move(*further);
  }
  return trial;
}

void DualAscent::accept(const Evaluation& base, Trial trial) {
  if (&base != &point_) point_ = base;
  weights_ = std::move(trial.weights);
  pending_ = std::move(trial.step);
  value_ = trial.value;
}

void DualAscent::move_to_minimiser() {
  if (pending_.size() > 0) point_ = search_.evaluate(point_.x + std::exchange(pending_, {}));
}

}  // namespace ravine
