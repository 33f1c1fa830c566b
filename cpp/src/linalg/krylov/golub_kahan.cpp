#include "linalg/krylov/golub_kahan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace ravine {

GolubKahan::GolubKahan(const DesignMatrix& a, VectorIn b, Index capacity, Poll poll)
    : a_(a), capacity_(capacity), poll_(std::move(poll)), frontier_{b, {}, 0, 0} {
  beta_ = {normalize(frontier_.u)};
  frontier_.v = a.transpose_times(frontier_.u);
  norm_ = frontier_.alpha = normalize(frontier_.v);
  alpha_ = {norm_};
  basis_ = {frontier_.v};
}

void GolubKahan::step(Frontier& frontier) const {
  auto& [u, v, alpha, beta] = frontier;
  beta = unit_combination(1, a_.times(v), -alpha, u, u);
  combine(1, a_.transpose_times(u), -beta, v, v);
  // V's orthogonality is enough to keep B accurate (H. Simon and H. Zha).
  for (int pass = 0; pass < 2 && capacity_ >= a_.columns; ++pass) {
    const double before = ravine::norm(v);
    for (const Vector& earlier : basis_) remove_part(v, earlier);
    if (ravine::norm(v) > before / 2) break;
  }
  alpha = normalize(v);
}

void GolubKahan::advance() {
  if (steps() + 1 == kept_ && std::ssize(basis_) == capacity_) {
    if (capacity_ < a_.columns) fold();
    last_kept_ = frontier_;
  }
  step(frontier_);
  const double length = std::hypot(alpha_.back(), frontier_.beta);
  norm_ = std::isfinite(length + frontier_.alpha) ? std::max(norm_, length) : std::nan("");
  beta_.push_back(frontier_.beta);
  const bool spanned = capacity_ >= a_.columns && steps() == a_.columns;
  alpha_.push_back(spanned || frontier_.alpha <= epsilon * norm_ ? 0 : frontier_.alpha);
  if (std::ssize(basis_) == capacity_) return;
  basis_.push_back(frontier_.v);
  ++kept_;
}

GolubKahan::Rotated GolubKahan::rotated(Index steps, double mu) const {
  Rotated r{Vector(steps), Vector(steps), Vector(steps), beta_[0]};
  double pivot = alpha_[0];
  for (Index i = 0; i < steps; ++i) {
    const double damped = std::hypot(pivot, std::sqrt(mu));
    r.rest *= damped > 0 ? pivot / damped : 0;
    r.diagonal[i] = std::hypot(damped, beta_[i + 1]);
    const double cosine = damped / r.diagonal[i];
    const double sine = beta_[i + 1] / r.diagonal[i];
    r.right[i] = cosine * r.rest;
    r.rest *= sine;
    r.above[i] = sine * alpha_[i + 1];
    pivot = -cosine * alpha_[i + 1];
  }
  return r;
}

Vector GolubKahan::Rotated::solve(Vector z) const {
  for (Index i = z.size() - 1; i >= 0; --i)
    z[i] = (z[i] - (i + 1 < z.size() ? above[i] * z[i + 1] : 0)) / diagonal[i];
  return z;
}

double GolubKahan::residual(const Vector& z) const {
  return std::abs(alpha_[z.size()] * beta_[z.size()] * z[z.size() - 1]);
}

// Newton's method on 1/‖z‖ − 1 rises to μ from the left.
GolubKahan::Point GolubKahan::solve(Index steps, double guess) const {
  Point point{{}, guess};
  double& mu = point.multiplier;
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Rotated r = rotated(steps, mu);
    point.z = r.solve(r.right);
    point.misfit = std::abs(r.rest);
    const double length = ravine::norm(point.z);
    if (!(length > 1 + 4 * epsilon)) break;
    Vector w = point.z / length;
    for (Index i = 0; i < steps; ++i)
      w[i] = (w[i] - (i > 0 ? r.above[i - 1] * w[i - 1] : 0)) / r.diagonal[i];
    const double rise = (length - 1) / ravine::norm(w) / ravine::norm(w);
    if (!(rise > epsilon * mu)) break;
    mu += rise;
  }
  if (mu > 0) {
    const auto diagonal = as_vector(alpha_).head(steps);
    const auto below = as_vector(beta_).segment(1, steps);
    Vector misfit = -beta_[0] * Vector::Unit(steps + 1, 0);
    misfit.head(steps) += diagonal.cwiseProduct(point.z);
    misfit.tail(steps) += below.cwiseProduct(point.z);
    point.misfit = ravine::norm(misfit);
  }
  point.residual = residual(point.z);
  return point;
}

// However long the process goes on, the first entries of z lie in the span of two vectors for its
// μ: LSQR's point and its direction. That μ is at least today's, and at most one whose point stays
// inside by its residual. The vectors are analytic in log(μ + λ) within a strip of half-width π,
// where −λ is their nearest pole, so those at a few of Chebyshev's nodes span all the others.
Matrix GolubKahan::possible_answers() const {
  constexpr double widening = 4;
  constexpr double widest = 1 / epsilon / epsilon;
  const Index k = steps();
  const double lowest = solve(k, 0).multiplier;
  const Rotated first = rotated(k, lowest);
  double column = 0;  // The squares in a column of R⁻¹. Their sum bounds its norm.
  double squares = 0;
  for (Index i = 0; i < k; ++i) {
    column = (1 + (i > 0 ? std::pow(first.above[i - 1], 2) * column : 0)) /
             std::pow(first.diagonal[i], 2);
    squares += column;
  }
  const double distance = std::max(1 / squares, lowest);
  const auto shift = [&](double ratio) { return lowest + distance * (ratio - 1); };
  const auto stays_inside = [&](double mu) {
    const Rotated r = rotated(k, mu);
    const Vector z = r.solve(r.right);
    return ravine::norm(z) + residual(z) / mu <= 1;
  };
  double ratio = widening;
  while (ratio < widest && !stays_inside(shift(ratio))) ratio *= widening;
  if (!(ratio < widest)) return {};

  const double half = std::log(ratio) / 2;
  const auto degree =
      static_cast<Index>(std::ceil(-std::log(epsilon) / std::asinh(std::numbers::pi / half)));
  Matrix answers(k, 2 * degree + 2);
  for (Index j = 0; j <= degree; ++j) {
    poll_();
    const double angle = std::numbers::pi * static_cast<double>(j) / static_cast<double>(degree);
    const Rotated r = rotated(k, shift(std::exp(half * (1 - std::cos(angle)))));
    answers.col(2 * j) = r.solve(r.right).stableNormalized();
    answers.col(2 * j + 1) = r.solve(Vector::Unit(k, k - 1)).stableNormalized();
  }
  return answers;
}

Matrix GolubKahan::folded(MatrixIn z) const {
  Matrix head(0, z.cols());
  Index used = 0;
  const auto with_next = [&](Index count) {
    Matrix joined(head.rows() + count, z.cols());
    joined.topRows(head.rows()) = head;
    joined.bottomRows(count) = z.middleRows(std::exchange(used, used + count), count);
    return joined;
  };
  for (const Matrix& fold : folds_)
    head = transpose_times(fold, with_next(fold.rows() - head.rows()));
  return with_next(z.rows() - used);
}

// The newest column has no part in the answers yet, and stays as it is.
void GolubKahan::fold() {
  constexpr double negligible = 8 * epsilon;
  constexpr double fullest = 0.75;     // Folds that free less would come too often to pay.
  constexpr Index cached_rows = 1024;  // Of the basis, which are folded at once.
  if (steps() == 0) return;
  const Matrix answers = possible_answers();
  if (answers.size() == 0 || !answers.allFinite()) return;
  const SingularTriplets triplets = singular_triplets(folded(answers), poll_);
  const Index rank = (triplets.values.array() > negligible * triplets.values[0]).count();
  if (static_cast<double>(rank + 1) > fullest * static_cast<double>(capacity_)) return;
  const Matrix& fold = folds_.emplace_back(triplets.left.leftCols(rank));
  for (Index first = 0; first < a_.columns; first += cached_rows) {
    const Index rows = std::min(cached_rows, a_.columns - first);
    Matrix slice(rows, fold.rows());
    for (Index j = 0; j < fold.rows(); ++j) slice.col(j) = basis_[j].segment(first, rows);
    slice = times(slice, fold);
    for (Index j = 0; j < rank; ++j) basis_[j].segment(first, rows) = slice.col(j);
  }
  basis_.erase(basis_.begin() + rank, basis_.end() - 1);
}

Vector GolubKahan::combination(VectorIn z) const {
  Vector sum = Vector::Zero(a_.columns);
  const Vector parts = folded(z.head(std::min(z.size(), kept_)));
  for (Index j = 0; j < parts.size(); ++j) add_multiple(sum, parts[j], basis_[j]);
  Frontier again = z.size() > kept_ ? last_kept_ : Frontier{};
  for (Index j = kept_; j < z.size(); ++j) {
    step(again);
    add_multiple(sum, z[j], again.v);
  }
  return sum;
}

}  // namespace ravine
