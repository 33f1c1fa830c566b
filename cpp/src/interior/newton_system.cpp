#include "interior/newton_system.hpp"

#include <algorithm>
#include <utility>

namespace ravine::interior {

NewtonMatrix NewtonMatrix::choose(const Model& model, bool another, Monitor& monitor) {
  constexpr double most_operations = 1e12;
  constexpr double quick_operations = 1e9;  // Of a dense factorisation, which is the most accurate.
  constexpr Index always_dense = 30;

  constexpr double sparse_slowdown = 2;
  const double by_dense = dense_operations(model);
  const auto is_sparse = [](const programme::Square& term) {
    return term.matrix().kind() == Operator::Kind::sparse;
  };
  const bool suits = model.has_linear_constraints && model.curves() == 0 &&
                     model.size() > always_dense && std::ranges::all_of(model.squares, is_sparse) &&
                     model.forms->dense_count() * 4 < model.size() &&
                     (!another || by_dense > quick_operations);
  if (suits) {
    const double budget = std::min(most_operations, std::max(by_dense / sparse_slowdown, 1e6));
    if (auto augmented = AugmentedMatrix::make(model, budget, [&monitor] { monitor.poll(); }))
      return {nullptr, std::move(augmented)};
  }
  return {choose_normal(model, another, monitor), nullptr};
}

bool NewtonSystem::factorize(const Evaluation& point, const Vector& y, Vector weights,
                             double usual_weight, double damping) {
  proximity_ = damping * usual_weight;
  weights_ = std::move(weights);
  terms_.gradients = point.gradients;
  terms_.squares = model_.square_weights(y);
  if (augmented_) {
    const bool done =
        augmented_->factorize(point, terms_.squares, weights_, usual_weight, proximity_);
    equalities_ = augmented_->softened();
    return done;
  }
  equalities_.clear();
  for (Index i = 0; i < weights_.size(); ++i) {
    if (weights_[i] < infinity) continue;
    equalities_.push_back(i);
    weights_[i] = 0;
  }
  gather_terms();
  if (!equalities_.empty()) {
    weigh_equalities(usual_weight);
    gather_terms();
  }
  return matrix_->factorize(terms_);
}

// The rows of one form differ only in their tilts. Together they are one row with the mean tilt,
// and the variance of the tilts on the level's diagonal.
void NewtonSystem::gather_terms() {
  terms_.forms.setZero(std::ssize(model_.level_of));
  terms_.tilts.setZero(terms_.forms.size());
  terms_.diagonal.setConstant(model_.size(), proximity_);
  for (Index i = 0; i < weights_.size(); ++i) {
    const Row& row = model_.rows[i];
    const double before = terms_.forms[row.form];
    terms_.forms[row.form] += weights_[i];
    if (row.tilt == 0 || weights_[i] == 0) continue;
    const double share = weights_[i] / terms_.forms[row.form];
    const double distance = row.tilt - terms_.tilts[row.form];
    terms_.tilts[row.form] += share * distance;
    terms_.diagonal[model_.level_of[row.form]] += before * share * distance * distance;
  }
}

// The weight must far outweigh the rest of the matrix along the row, for refinement to be fast, and
// yet leave the rest some digits.
void NewtonSystem::weigh_equalities(double usual_weight) {
  constexpr double over_the_rest = 1e6;
  constexpr double over_the_usual = 1e7;
  const Index n = model_.variables();
  const Vector diagonal = terms_.full_diagonal(model_).head(n);
  const Vector ease = (diagonal.array() > proximity_).select(diagonal.cwiseInverse(), 0);
  const Vector norms = model_.row_norms(terms_.gradients);
  for (const Index i : equalities_) {
    const Row& row = model_.rows[i];
    double give = 0;
    if (const Index curve = model_.curve_of(row); curve > 0) {
      give = dot(terms_.gradients.col(curve).cwiseAbs2(), ease);
    } else {
      model_.forms->for_entries(row.form, [&](Index j, double a) { give += a * a * ease[j]; });
    }
    const double length = square(norms[i]) + square(row.tilt);
    if (length == 0) continue;
    weights_[i] = std::max(give > 0 && row.tilt == 0 ? over_the_rest / give : 0,
                           over_the_usual * usual_weight / length);
  }
}

Direction NewtonSystem::solve(const Vector& g, const Vector& h) const {
  monitor_.poll();
  if (augmented_) return augmented_->solve(g, h);
  Direction direction;
  direction.z = matrix_->solve(
      h.isZero(0)
          ? Vector(-g)
          : Vector(model_.transposed_times(terms_.gradients, weights_.cwiseProduct(h)) - g));
  monitor_.poll();
  direction.y = weights_.cwiseProduct(model_.times(terms_.gradients, direction.z) - h);
  return direction;
}

void NewtonSystem::refine(Direction& direction, const Vector& g, const Vector& h,
                          Accuracy accuracy) {
  constexpr double tolerable = 30;  // The accuracy asked for has this much to spare.
  if (iterate(direction, g, h, accuracy) <= tolerable * accuracy.dual) return;
  if (augmented_) augmented_->sharpen();
  if (!sharpen()) return;
  direction = solve(g, h);
  iterate(direction, g, h, accuracy);
}

double NewtonSystem::iterate(Direction& direction, const Vector& g, const Vector& h,
                             Accuracy accuracy) const {
  constexpr int most_passes = 8;
  Direction best;
  double least = infinity;
  double dual_error = infinity;
  for (int pass = 0;; ++pass) {
    monitor_.poll();
    Vector dual =
        g + proximity_ * direction.z + model_.transposed_times(terms_.gradients, direction.y);
    dual.head(model_.variables()) +=
        times(model_.hessians_times(direction.z, monitor_.team()), terms_.squares);
    Vector primal = Vector::Zero(h.size());
    double error = dual.lpNorm<Eigen::Infinity>() / accuracy.dual;
    if (!equalities_.empty()) {
      const Vector image = model_.times(terms_.gradients, direction.z);
      for (const Index i : equalities_)
        primal[i] = h[i] - image[i] + (augmented_ ? direction.y[i] / weights_[i] : 0);
      error = std::max(error, primal.lpNorm<Eigen::Infinity>() / accuracy.primal);
    }
    if (pass > 0 && !(error < least)) {
      direction = std::move(best);
      return dual_error;
    }
    dual_error = augmented_ ? error * accuracy.dual : dual.lpNorm<Eigen::Infinity>();
    if (!(error > 1) || error > least / 2 || pass == most_passes) return dual_error;
    least = error;
    best = direction;
    const Direction correction = solve(dual, primal);
    direction.z += correction.z;
    direction.y += correction.y;
  }
}

}  // namespace ravine::interior
