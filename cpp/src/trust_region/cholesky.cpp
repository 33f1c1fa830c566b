// The global minimum by factorisations. Davidson's scheme with (A + σI)⁻¹ as its preconditioner
// needs no σ near the multiplier μ, so one or two factorisations serve the whole search.
//
// The proof: if K = A + (μ + δ)I is positive definite, then the Lagrangian for μ + δ is convex, and
// its minimum lies ½wᵀK⁻¹w below its value at x, where w = t + δx.

#include <algorithm>
#include <cmath>

#include "trust_region/davidson.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

class CholeskySearch {
 public:
  CholeskySearch(Subproblem& problem, ShiftInvert& inverse)
      : problem_(problem), quadratic_(problem.quadratic), inverse_(inverse), search_(problem) {}

  void run(const std::optional<Vector>& start) {
    constexpr int most_rounds =
        12;  // Each refuted proof finds a lower point, or widens the margin.
    inverse_.find_shift(problem_.region == Region::ball, true);
    search_.extend(first_vectors(start));
    Evidence evidence;
    for (int round = 0; round < most_rounds; ++round) {
      converge();
      evidence = unproven(search_.measure());
      if (prove(evidence)) break;
      inverse_.restore();
      const auto lower =
          search_.probe(margin_ / 2, [&](const Matrix& v) { return inverse_.solve(v); });
      if (!lower || !search_.extend(*lower)) widening_ *= 16;
      evidence = unproven(search_.measure());
    }
    // What a factorisation fails to confirm is no success. But no proof can rule out a fall along a
    // flat direction, all the way from an inner point to the boundary.
    const double allowed = allowed_gap(evidence);
    if (evidence.gap > allowed + (widening_ == 1 ? cost_of_slack_ : 0)) {
      evidence.in_doubt = true;
      evidence.noise = std::min(evidence.gap, quadratic_.eigenvalue_noise());
    }
    // A factorisation needs a margin, which a problem whose terms are all zero does not leave.
    if (const Units& units = problem_.monitor.units(); !evidence.closed(units, problem_.tol())) {
      const Evidence by_discs = problem_.weigh(search_.point(), quadratic_.floor());
      if (by_discs.gap == 0 && by_discs.closed(units, problem_.tol()))
        return problem_.conclude(search_.point(), by_discs, "Gershgorin's discs");
    }
    problem_.conclude(search_.point(), evidence, "a Cholesky factorisation");
  }

 private:
  /// The minimum is a combination of the images of b and of itself. A random vector brings in the
  /// lowest eigenvector, unless the ball's minimum is known not to need it.
  Matrix first_vectors(const std::optional<Vector>& start) {
    Matrix seeds = Matrix::Zero(quadratic_.size(), 3);
    seeds.col(0) = quadratic_.b_direction();
    if (problem_.region == Region::sphere || inverse_.shift() > 0 || quadratic_.b_norm() == 0) {
      seeds.col(1) = problem_.monitor.random().direction(quadratic_.size());
    }
    if (start) seeds.col(2) = *start;
    seeds = inverse_.solve(seeds.leftCols(start ? 3 : 2), 3);
    if (!seeds.allFinite()) quadratic_.halt_not_finite();
    return seeds;
  }

  [[nodiscard]] double noise(const Candidate& point) const {
    return inverse_.blur(point.x, point.multiplier) +
           rounding(point.x.size()) * point.x.cwiseProduct(quadratic_.b()).cwiseAbs().sum();
  }

  Evidence unproven(const Candidate& point) {
    const double error = noise(point);
    return {point.value, std::abs(point.multiplier), infinity, error,
            quadratic_.hides_value(point.x, point.value, error)};
  }

  [[nodiscard]] double allowed_gap(const Evidence& evidence) const {
    return evidence.allowed_gap(problem_.monitor.units(), problem_.tol());
  }

  // tᵀ(A + σI)⁻¹t estimates the value's error even where steep directions drown the residual.
  void converge() {
    constexpr double share_of_gap = 1e-3;  // The rest is left to the proof's margin.
    constexpr double good_rate = 0.1;      // Of that estimate, in a step with a fitting shift.
    double last = infinity;
    double slow_steps = 0;
    while (true) {
      const Candidate& point = search_.point();
      const Vector step = inverse_.solve(point.t);
      const double error = std::abs(dot(point.t, step));
      const double allowed =
          allowed_gap({point.value, std::abs(point.multiplier), 0, noise(point)});
      if (point.residual <= 0.7 * problem_.target(point) && error <= share_of_gap * allowed) return;
      if (!search_.extend(step)) return;
      slow_steps = error > good_rate * std::exchange(last, error) ? slow_steps + 1 : 0;
      if (slow_steps >= std::max(2.0, inverse_.solves_per_factorization() / 3) && improve_shift()) {
        slow_steps = 0;
        last = infinity;
      }
    }
  }

  /// Moves σ to μ, but only by tenths towards the pole, near which μ is as yet too low.
  bool improve_shift() {
    const double pole = std::max(inverse_.too_low(), -search_.lowest_value());
    const double distance = inverse_.shift() - pole;
    const double wanted = std::max(search_.point().multiplier, pole + distance / 10);
    const bool resolved = wanted - pole > 1e3 * inverse_.blur(search_.lowest_vector(), wanted);
    if (!resolved || std::abs(wanted - inverse_.shift()) < distance / 2) return false;
    inverse_.move_shift(wanted);
    return true;
  }

  /// From the current factors. They serve for any higher shift too.
  double gap(const Evidence& evidence) {
    const Candidate& point = search_.point();
    const double delta = std::max(inverse_.shift() - point.multiplier, 0.0);
    const Vector w = point.t + delta * point.x;
    cost_of_slack_ = 0.5 * delta * (1 - point.length) * (1 + point.length);
    return 0.5 * std::abs(dot(w, inverse_.solve(w))) + cost_of_slack_ + evidence.noise;
  }

  /// Returns whether it has found a bound, which it writes to the evidence.
  bool prove(Evidence& evidence) {
    const Candidate& point = search_.point();
    double growth = inverse_.usual_growth(0);
    if (growth == 1) {
      evidence.gap = gap(evidence);
      if (evidence.gap <= allowed_gap(evidence)) return true;
    }
    const double noise_of_value = evidence.noise;
    const double blur = inverse_.blur(search_.lowest_vector(), point.multiplier);
    // A matrix that is clearly definite needs no margin, which inside a large ball would be dear.
    const bool clear =
        widening_ == 1 && search_.lowest_value() + point.multiplier > 1e3 * blur && point.inside;
    const double least = allowed_gap(evidence) / 4;
    for (int attempt = 0; attempt < 3; ++attempt) {
      margin_ = widening_ * std::max(least, 4 * growth * blur);
      const auto count = inverse_.count_below(-point.multiplier - (clear ? 0 : margin_), 0, growth);
      if (count == ShiftInvert::Count::refuted) break;
      if (count == ShiftInvert::Count::unstable) continue;
      if (!point.inside) evidence.noise = std::max(noise_of_value, growth * blur);
      evidence.gap = gap(evidence);
      return true;
    }
    return false;
  }

  Subproblem& problem_;
  UnitQuadratic& quadratic_;
  ShiftInvert& inverse_;
  Davidson search_;
  double margin_ = 0;  // The δ of the last proof.
  double widening_ = 1;
  double cost_of_slack_ = 0;  // The part of the last gap that is owed to x lying inside.
};

}  // namespace

void solve_cholesky(Subproblem& problem, ShiftInvert& inverse, const std::optional<Vector>& start) {
  problem.monitor.set_method(Cholesky::name);
  if (problem.monitor.proceed()) CholeskySearch(problem, inverse).run(start);
}

}  // namespace ravine
