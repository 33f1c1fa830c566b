#include "linalg/krylov/golub_kahan.hpp"

#include <algorithm>
#include <cmath>

namespace ravine {

GolubKahan::GolubKahan(const DesignMatrix& a, VectorIn b, Index capacity)
    : a_(a), capacity_(capacity), frontier_{b, {}, 0, 0} {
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
  if (steps() + 1 == capacity_) last_kept_ = frontier_;
  step(frontier_);
  const double length = std::hypot(alpha_.back(), frontier_.beta);
  norm_ = std::isfinite(length + frontier_.alpha) ? std::max(norm_, length) : std::nan("");
  beta_.push_back(frontier_.beta);
  const bool spanned = capacity_ >= a_.columns && steps() == a_.columns;
  alpha_.push_back(spanned || frontier_.alpha <= epsilon * norm_ ? 0 : frontier_.alpha);
  if (std::ssize(basis_) < capacity_) basis_.push_back(frontier_.v);
}

// Rotations take B, with √μ·I below it, to an upper bidiagonal R (L. Eldén). Newton's method on
// 1/‖z‖ − 1 then rises to μ from the left.
GolubKahan::Point GolubKahan::solve(Index steps, double guess) const {
  Point point{Vector(steps), guess};
  Vector diagonal(steps);
  Vector above(steps);
  auto& [z, mu, misfit, residual] = point;
  for (int iteration = 0; iteration < 100; ++iteration) {
    double pivot = alpha_[0];
    double rest = beta_[0];
    for (Index i = 0; i < steps; ++i) {
      const double damped = std::hypot(pivot, std::sqrt(mu));
      rest *= damped > 0 ? pivot / damped : 0;
      diagonal[i] = std::hypot(damped, beta_[i + 1]);
      const double cosine = damped / diagonal[i];
      const double sine = beta_[i + 1] / diagonal[i];
      z[i] = cosine * rest;
      rest *= sine;
      above[i] = sine * alpha_[i + 1];
      pivot = -cosine * alpha_[i + 1];
    }
    misfit = std::abs(rest);
    for (Index i = steps - 1; i >= 0; --i) {
      z[i] = (z[i] - (i + 1 < steps ? above[i] * z[i + 1] : 0)) / diagonal[i];
    }
    const double length = ravine::norm(z);
    if (!(length > 1 + 4 * epsilon)) break;
    Vector w = z / length;
    for (Index i = 0; i < steps; ++i)
      w[i] = (w[i] - (i > 0 ? above[i - 1] * w[i - 1] : 0)) / diagonal[i];
    const double rise = (length - 1) / ravine::norm(w) / ravine::norm(w);
    if (!(rise > epsilon * mu)) break;
    mu += rise;
  }
  residual = std::abs(alpha_[steps] * beta_[steps] * z[steps - 1]);
  return point;
}

Vector GolubKahan::combination(VectorIn z) const {
  Vector sum = Vector::Zero(a_.columns);
  Frontier again = z.size() > capacity_ ? last_kept_ : Frontier{};
  for (Index j = 0; j < z.size(); ++j) {
    if (j >= capacity_) step(again);
    add_multiple(sum, z[j], j < capacity_ ? basis_[j] : again.v);
  }
  return sum;
}

}  // namespace ravine
