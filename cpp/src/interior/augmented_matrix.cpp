#include "interior/augmented_matrix.hpp"

#include <algorithm>

namespace ravine::interior {
namespace {

/// ρ and δ, each over its usual size. Rounding flips the sign of a pivot if their product is far
/// below ε.
constexpr double least_regularity = 1e-10;

constexpr double most_regularity = 1e-4;

}  // namespace

AugmentedMatrix::AugmentedMatrix(const Model& model)
    : model_(model), regularity_(least_regularity), least_regularity_(least_regularity) {
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    if (row.fixed()) continue;
    const bool equality = row.unlimited() && row.softness == 0;
    if (equality || row.tilt != 0 || model.forms->length(row.form) != 1) {
      kept_.push_back(i);
    } else {
      model.forms->for_entries(row.form, [&](Index j, double a) { singles_.push_back({i, j, a}); });
    }
  }
  matrix_ = std::make_unique<Assembly>(model.size() + std::ssize(kept_));
}

std::unique_ptr<AugmentedMatrix> AugmentedMatrix::make(const Model& model, double operations,
                                                       const Poll& poll) {
  auto made = std::make_unique<AugmentedMatrix>(model);
  made->assemble(Vector::Zero(std::ssize(model.squares)));
  poll();
  made->factor_ =
      make_sparse_cholesky({made->matrix_.get()}, made->matrix_->size(), operations, poll);
  return made->factor_ != nullptr ? std::move(made) : nullptr;
}

// The pattern is the same each time, and the factorisation keeps a view of it.
void AugmentedMatrix::assemble(const Vector& square_weights) {
  const Index n = model_.variables();
  std::vector<Eigen::Triplet<double>> entries;
  for (Index k = 0; k < square_weights.size(); ++k) {
    const MatrixView hessian = model_.squares[k].entries();
    for (Index i = 0; i < n; ++i) {
      const double weight = square_weights[k] * model_.units[i];
      for_row(hessian, i,
              [&](Index j, double a) { entries.emplace_back(i, j, weight * a * model_.units[j]); });
    }
  }
  for (Index place = model_.size(); const Index i : kept_) {
    const Row& row = model_.rows[i];
    const auto add = [&](Index j, double a) {
      entries.emplace_back(place, j, a);
      entries.emplace_back(j, place, a);
    };
    model_.forms->for_entries(row.form, [&](Index j, double a) {
      if (a != 0) add(j, a);
    });
    if (row.tilt != 0) add(model_.level_of[row.form], row.tilt);
    ++place;
  }
  SparseRows fresh(matrix_->size(), matrix_->size());
  fresh.setFromTriplets(entries.begin(), entries.end());
  if (factor_ == nullptr) {
    matrix_->matrix.swap(fresh);
  } else {
    std::copy_n(fresh.valuePtr(), fresh.nonZeros(), matrix_->matrix.valuePtr());
  }
  assembled_for_ = square_weights;
}

bool AugmentedMatrix::factorize(const Evaluation& point, const Vector& square_weights,
                                const Vector& weights, double usual_weight, double proximity) {
  constexpr double growth = 10;
  constexpr double pinning = 1e12;  // Times the usual weight, for an infinite one.
  constexpr double negligible = 1e-10;
  constexpr double least_weight = 1e-100;
  if (square_weights != assembled_for_) assemble(square_weights);
  weights_ = weights;
  const Index size = model_.size();
  const Index count = std::ssize(kept_);
  const Vector lengths = model_.row_norms(point.gradients)(kept_);
  const Eigen::ArrayXd ease =
      (lengths.array() > 0).select(lengths.array().square(), 1) / usual_weight;
  const Eigen::ArrayXd inverses =
      (weights(kept_).array().max(least_weight * usual_weight)).inverse();
  Vector of_singles = Vector::Constant(size, proximity);
  std::vector<Index> pinned;
  for (const auto& [i, j, a] : singles_) {
    if (weights[i] == infinity) {
      weights_[i] = pinning * usual_weight / (a * a);
      pinned.push_back(i);
    }
    of_singles[j] += weights_[i] * a * a;
  }

  Vector shift(size + count);
  for (regularity_ = std::max(least_regularity_, regularity_ / growth);
       regularity_ <= most_regularity; regularity_ *= growth) {
    shift << of_singles.array() + regularity_ * usual_weight, -inverses - regularity_ * ease;
    if (factor_->factorize_indefinite(Vector::Ones(1), shift, count) != count) continue;
    softened_ = pinned;
    for (Index k = 0; k < count; ++k) {
      if (regularity_ * ease[k] > negligible * inverses[k]) softened_.push_back(kept_[k]);
    }
    return true;
  }
  return false;
}

void AugmentedMatrix::sharpen() {
  constexpr double finest = 1e-15;

  if (regularity_ <= least_regularity_)
    least_regularity_ = std::max(least_regularity_ / 10, finest);
}

Direction AugmentedMatrix::solve(const Vector& g, const Vector& h) const {
  Vector b(matrix_->size());
  b << -g, h(kept_);
  for (const auto& [i, j, a] : singles_) b[j] += a * weights_[i] * h[i];
  const Vector x = factor_->solve(b);
  Direction direction{x.head(g.size()), Vector::Zero(h.size())};
  direction.y(kept_) = x.tail(std::ssize(kept_));
  for (const auto& [i, j, a] : singles_) direction.y[i] = weights_[i] * (a * x[j] - h[i]);
  return direction;
}

}  // namespace ravine::interior
