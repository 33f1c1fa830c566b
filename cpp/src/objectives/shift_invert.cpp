#include "objectives/shift_invert.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "linalg/factor/coordinates.hpp"
#include "linalg/factor/policy.hpp"
#include "linalg/operators/entrywise.hpp"

namespace ravine {

std::unique_ptr<Factorization> factorization_for(Monitor& monitor, const Operators& matrices,
                                                 double cost,
                                                 const std::function<bool(double)>& is_worth) {
  const auto has_time_for = [&](double seconds) {
    return monitor.has_time_for(seconds) && (!is_worth || is_worth(seconds));
  };
  return factorization_within(matrices, matrices[0]->size(), cost, [&monitor] { monitor.poll(); },
                              {&monitor.team(), has_time_for});
}

// A sum in a product or an elimination has as many terms as a row of the factor, and a solve reads
// the factor twice. The rows that matter are allowed twice the mean length.
double rounding_of(const Factorization& factors, Index n) {
  return rounding(std::min(n, static_cast<Index>(factors.cost().solve) / n));
}

// A semidefinite matrix is definite once its rounding is added, and its empty rows are filled.
bool is_semidefinite(Factorization& factors, const Operator& matrix, const Vector& weights,
                     const Vector& diagonal, const Monitor& monitor) {
  constexpr double margin = 16;
  bool empty = true;
  for (Index i = 0; i < diagonal.size() && empty; ++i) {
    if (!(diagonal[i] > 0))
      for_row(view_of(matrix), i, [&](Index, double entry) { empty = empty && entry == 0; });
  }
  const double share = margin * std::max(rounding_of(factors, matrix.size()), monitor.precision());
  return empty && factors.factorize(weights, (diagonal.array() > 0).select(share * diagonal, 1));
}

ShiftInvert::ShiftInvert(UnitQuadratic& quadratic, Monitor& monitor)
    : quadratic_(quadratic),
      monitor_(monitor),
      coordinates_(quadratic.matrix().origin().coordinates) {
  matrices_ = {quadratic.matrix().origin().matrix};
  if (coordinates_ != nullptr && coordinates_->metric() != nullptr) {
    matrices_.push_back(coordinates_->metric());
  }
  const auto unstored = [](const Operator* a) { return a->kind() == Operator::Kind::product; };
  if (std::ranges::any_of(matrices_, unstored)) matrices_.clear();
}

bool ShiftInvert::prepare(double cost, double stake) {
  // Where a dissection is wanted, the factorisations and solves take at least twice its time.
  constexpr double whole_per_dissection = 3;
  if (factors_ || !possible() || cost <= unaffordable_) return factors_ != nullptr;
  const Index n = matrices_[0]->size();
  factors_ = factorization_for(monitor_, matrices_, cost, [&](double seconds) {
    least_stake_ = whole_per_dissection * entries_per_second * seconds;
    return stake >= least_stake_;
  });
  if (stake < least_stake_) {
    factors_.reset();
    return false;
  }
  if (!factors_) {
    unaffordable_ = cost;
    return false;
  }
  rounding_ = rounding_of(*factors_, n);
  diagonal_ = quadratic_.factor() * matrices_[0]->diagonal();
  metric_diagonal_ = matrices_.size() > 1 ? matrices_[1]->diagonal() : Vector::Ones(n);
  return true;
}

void ShiftInvert::require() {
  if (!possible()) {
    refuse(
        "method 'cholesky' needs the entries of A and of any metric, which an operator does not "
        "give. Use 'krylov', with a preconditioner if you have one.");
  }
  if (!prepare(days_of_work)) {
    throw OutOfMemory(
        text("The Cholesky factor for n = ", matrices_[0]->size(),
             " does not fit in memory. Use method='krylov', which needs only products."));
  }
}

bool ShiftInvert::pays(double remaining_products, Index k) {
  constexpr double stake_per_analysis = 2.5;  // Solving by factors costs at least this much more.
  constexpr double headroom = 16;  // So that an analysis that gives up is seldom made again.
  if (!possible()) return false;
  const Operator& matrix = quadratic_.matrix();
  const double sweeps = 5 * static_cast<double>(matrix.size());
  const double stake = remaining_products * (matrix.entries() + sweeps);
  if (!factors_) {
    const double least = stake_per_analysis * analysis_cost(matrices_, matrices_[0]->size());
    if (stake < std::max({least, unaffordable_, least_stake_})) return false;
    // Beside such a graph's dearer analysis, the chance that it finds a cheap factor is small.
    constexpr double for_small_world = 50;
    if (!small_world_) small_world_ = is_small_world(*matrices_[0]);
    if (*small_world_ && stake < for_small_world * least) return false;
    if (!prepare(std::min(headroom * stake, affordable_cost), stake)) return false;
  }
  // One factorisation to work with and one for the proof. Solves come in blocks.
  const double solves = 12 + 0.7 * static_cast<double>(k);
  const Factorization::Cost cost = factors_->cost();
  return stake > 2 * cost.factorize + solves * (cost.solve + matrix.entries() + sweeps);
}

double ShiftInvert::solves_per_factorization() const {
  return factors_->cost().factorize / factors_->cost().solve;
}

Index ShiftInvert::constraints() const {
  return coordinates_ != nullptr ? coordinates_->normals().cols() : 0;
}

Vector ShiftInvert::magnitudes(double shift) const {
  return diagonal_.cwiseAbs() + std::abs(shift) * metric_diagonal_;
}

bool ShiftInvert::factorize(double shift, Index most_below, double growth) {
  at_work_ = proven_definite_ = false;
  shift_ = shift;
  Vector weights = Vector::Constant(std::ssize(matrices_), shift);
  weights[0] = quadratic_.factor();
  Vector diagonal = -growth * rounding_ * magnitudes(shift);
  if (matrices_.size() == 1) diagonal.array() += shift;
  const auto negative =
      factors_->factorize_indefinite(weights, diagonal, most_below + constraints());
  proven_definite_ = negative == 0 && growth >= 1;
  if (!negative || constraints() == 0) return negative.has_value();
  const auto removed = constrained_.update(*factors_, coordinates_->normals());
  return removed && *negative - *removed <= most_below;
}

Matrix ShiftInvert::solve(MatrixIn b, std::int64_t reserve) {
  monitor_.count_evaluations(b.cols(), reserve);
  if (coordinates_ == nullptr) return factors_->solve(b);
  return coordinates_->from_points(
      constrained_.solve(*factors_, coordinates_->normals(), coordinates_->to_gradients(b)));
}

bool ShiftInvert::try_shift(double shift) {
  if (shift <= too_low_) return false;
  // Only a definite elimination is sure to be stable. The others prove nothing here.
  at_work_ = factorize(shift, 0, working_growth_);
  (at_work_ ? working_shift_ : too_low_) = shift;
  return at_work_;
}

/// With its residual, after a few Lanczos steps.
std::pair<double, double> ShiftInvert::lowest_ritz_value() {
  constexpr Index steps = 16;  // They cost less than one factorisation that fails.
  Lanczos process(monitor_.random().direction(quadratic_.size()), 2);
  const auto multiply = [&](const Vector& v, Vector& av) {
    monitor_.count_evaluations(0, 1 + quadratic_.reserved());
    quadratic_.multiply(v, av);
  };
  const auto lowest = process.lowest_ritz_pair(multiply, std::min(steps, quadratic_.size()),
                                               [](const auto&, const auto&) { return 0; });
  if (!lowest) quadratic_.halt_not_finite();
  const Tridiagonal t = process.tridiagonal(process.steps());
  quadratic_.raise_norm(t.norm());
  return {lowest->value, t.residual(lowest->vector)};
}

void ShiftInvert::find_shift(bool from_zero, bool proving) {
  working_growth_ = proving ? 1 : 0;
  const auto [value, residual] = lowest_ritz_value();
  Vector ratios = diagonal_.cwiseQuotient(metric_diagonal_);
  too_low_ = std::max(too_low_, -value - 2 * quadratic_.eigenvalue_noise());
  if (constraints() == 0) too_low_ = std::max(too_low_, -ratios.minCoeff());

  // Beside a typical entry, this is below most first eigenvalues that are not zero. Yet a singular
  // matrix's inverse keeps half of its digits, which are all that is needed.
  constexpr double slight = 1e-8;
  ratios = ratios.cwiseAbs();
  std::nth_element(ratios.begin(), ratios.begin() + ratios.size() / 2, ratios.end());
  const double typical = ratios[ratios.size() / 2];
  const double least_step = slight * (typical > 0 ? typical : std::max(quadratic_.norm(), 1.0));

  // Where the Ritz value has not settled clear of 0, the matrix is likely a stiffness matrix.
  constexpr double settled = 10;
  if (value < settled * residual + quadratic_.eigenvalue_noise() || from_zero) {
    if ((from_zero && try_shift(0)) || try_shift(least_step)) return;
  }
  const double safe = least_step - quadratic_.floor();
  double step = std::max(residual, least_step);
  while (std::isfinite(step)) {
    if (try_shift(too_low_ < safe ? std::min(safe, too_low_ + step) : too_low_ + step)) return;
    step *= 4;
  }
  quadratic_.halt_not_finite();
}

void ShiftInvert::move_shift(double wanted) {
  if (!try_shift(wanted) && !try_shift((too_low_ + working_shift_) / 2)) restore();
}

void ShiftInvert::restore() {
  if (!at_work_) at_work_ = factorize(working_shift_, 0, working_growth_);
}

double ShiftInvert::blur(MatrixIn z, double shift) const {
  const Vector sizes = magnitudes(shift);
  const auto largest = [&](MatrixIn x) {
    double terms = 0;
    for (const auto column : x.colwise()) terms = std::max(terms, column.cwiseAbs2().dot(sizes));
    return rounding_ * terms;
  };
  // Even where every term is zero, a proof needs a margin.
  const double least = epsilon * epsilon * z.colwise().squaredNorm().maxCoeff();
  return least + (coordinates_ != nullptr ? largest(coordinates_->to_points(z)) : largest(z));
}

double ShiftInvert::usual_growth(Index count) const {
  constexpr double with_a_small_pivot = 30;  // One is likely wherever the pivots change sign.
  return count + constraints() == 0 ? 1 : with_a_small_pivot;
}

ShiftInvert::Count ShiftInvert::count_below(double level, Index count, double& growth) {
  if (!factorize(-level, count, growth)) return Count::refuted;
  if (count + constraints() == 0) return Count::proven;
  const double found =
      factors_->row_squares().cwiseQuotient(magnitudes(level)).maxCoeff<Eigen::PropagateNaN>();
  proven_definite_ = count == 0 && found <= growth;
  if (found <= growth) return Count::proven;
  if (!std::isfinite(found)) return Count::refuted;
  growth = 2 * found;
  return Count::unstable;
}

}  // namespace ravine
