// Points and multipliers in the user's units, and back.

#include <algorithm>
#include <cmath>

#include "programme/formulation.hpp"

namespace ravine::programme {
namespace {

bool has_sizes(const std::vector<std::vector<double>>& arrays, const std::vector<Index>& sizes) {
  return std::ranges::equal(arrays, sizes, {}, [](const auto& array) { return std::ssize(array); });
}

}  // namespace

Vector Formulation::scaled(VectorIn x) const {
  Vector z = Vector::Zero(model_.size());
  z.head(model_.variables()) = x.cwiseQuotient(model_.units);
  return z;
}

double Formulation::violation(const Evaluation& point) const {
  double largest = 0;
  for (Index i = 0; i < model_.row_count(); ++i) {
    const Row& row = model_.rows[i];
    largest = std::max(largest, row.violation(point.residuals[i]) / factors_[row.form]);
  }
  return largest;
}

void Formulation::report_constraints(const Vector& y, Findings& findings) const {
  findings.bound_multipliers.resize(model_.variables());
  for (const Index size : constraint_sizes_) findings.multipliers.emplace_back(size);
  for (const Index size : term_sizes_) findings.term_multipliers.emplace_back(size);
  for (Index i = 0; i < model_.row_count(); ++i) {
    const Row& row = model_.rows[i];
    const auto [owner, entry, term] = origins_[i];
    const double multiplier = factors_[row.form] * y[i];
    if (term >= 0) findings.term_multipliers[term][entry] += multiplier;
    if (row.role == Role::bound) findings.bound_multipliers[entry] += multiplier;
    if (row.role == Role::constraint)
      findings.multipliers[owner][term < 0 ? entry : 0] += multiplier;
  }
}

void Formulation::report(const Evaluation& answer, const Evaluation& balanced, const Vector& y,
                         Findings& findings) const {
  report_constraints(y, findings);
  report_pieces(answer, y, findings);
  const Vector x = original(balanced.z);
  findings.bound_point.assign(x.begin(), x.end());
}

std::optional<Vector> Formulation::multipliers_of(const Result& result) const {
  // The dual Newton method has only weights, and a Farkas combination may have nothing but its own.
  const bool has_terms = has_sizes(result.term_multipliers, term_sizes_);
  if (!has_sizes(result.multipliers, constraint_sizes_)) return std::nullopt;
  Vector y = Vector::Zero(model_.row_count());
  Vector shares = Vector::Zero(model_.size());
  for (Index i = 0; i < y.size(); ++i) {
    const Row& row = model_.rows[i];
    const auto [owner, entry, term] = origins_[i];
    if (row.role == Role::bound) continue;
    double multiplier = term < 0    ? result.multipliers[owner][entry]
                        : has_terms ? result.term_multipliers[term][entry]
                                    : 0;
    if (term >= 0 && row.role == Role::constraint && multiplier != 0)
      multiplier *= result.multipliers[owner][0] / as_vector(result.term_multipliers[term]).sum();
    if (row.role == Role::piece && row.owner < 0 &&
        std::ssize(result.weights) == term_sizes_[term] &&
        std::holds_alternative<MaxOfQuadratics>(sums_.front().terms()[term].function))
      multiplier = result.weights[entry] * sums_.front().terms()[term].weight;
    y[i] = multiplier / factors_[row.form];
    if (row.owner < 0 || row.role == Role::piece) y[i] = std::clamp(y[i], row.lo, row.hi);
    if (row.role == Role::piece) shares[model_.level_of[row.form]] += std::abs(y[i]);
  }
  // The two sides of an ∞-norm's residual report their difference. What cancelled is put back.
  const Vector costs = model_.level_costs(y);
  for (Index i = 1; i < y.size(); ++i) {
    const Row& row = model_.rows[i];
    if (row.role != Role::piece || model_.rows[i - 1].form != row.form) continue;
    const Index level = model_.level_of[row.form];
    const double cost = costs[level - model_.variables()];
    const double left = cost - std::exchange(shares[level], cost);
    if (left <= rounding(y.size()) * cost) continue;
    y[i - 1] += left / 2;
    y[i] -= left / 2;
  }
  return y;
}

void Formulation::report_pieces(const Evaluation& point, const Vector& y,
                                Findings& findings) const {
  const auto& terms = sums_.front().terms();
  const auto is_maximum = [](const Sum::Term& term) {
    return term.weight > 0 && std::holds_alternative<MaxOfQuadratics>(term.function);
  };
  if (std::ranges::count_if(terms, is_maximum) != 1) return;
  const Index owner = std::ranges::find_if(terms, is_maximum) - terms.begin();
  const Index count = std::get<MaxOfQuadratics>(terms[owner].function).pieces();
  Vector weights = Vector::Ones(count);
  Vector values = Vector::Zero(count);
  for (Index i = 0; i < model_.row_count(); ++i) {
    if (model_.rows[i].role != Role::piece || origins_[i].term != owner) continue;
    weights[origins_[i].entry] = y[i];
    values[origins_[i].entry] = point.residuals[i];
  }
  const double top = values.maxCoeff();
  if (!(weights.sum() > 0)) weights = (values.array() == top).cast<double>();
  weights /= weights.sum();
  findings.weights.assign(weights.begin(), weights.end());
  // Of a piece's weight and its relative distance from the top, one is next to zero.
  const double spread = std::max(top - values.minCoeff(), std::abs(top));
  for (Index i = 0; i < count; ++i) {
    if (top - values[i] <= (weights[i] + rounding(count)) * spread) findings.active.push_back(i);
  }
}

}  // namespace ravine::programme
