#include "trust_region/davidson.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/orthonormal.hpp"
#include "linalg/krylov/curvature_probe.hpp"
#include "objectives/preconditioner.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

constexpr Index basis_size = 24;        // With a good preconditioner, few solves need a restart.
constexpr Index kept_ritz_vectors = 8;  // The lowest ones are what slows the iteration down.

}  // namespace

Davidson::Davidson(Subproblem& problem)
    : problem_(problem),
      space_(
          problem.quadratic.size(), std::min(problem.quadratic.size(), basis_size),
          [&quadratic = problem.quadratic](MatrixIn x) { return quadratic.times(x); },
          [&monitor = problem.monitor] { monitor.poll(); }) {}

bool Davidson::extend(Matrix vectors) {
  if (space_.room() < vectors.cols() && space_.size() > kept_ritz_vectors + 2) restart();
  if (!space_.grow(std::move(vectors))) return false;
  spectrum_ = space_.spectrum();
  const double size = spectrum_.values.cwiseAbs().maxCoeff();
  problem_.quadratic.raise_norm(size);
  const Vector beta =
      transpose_times(spectrum_.vectors, transpose_times(space_.basis(), problem_.quadratic.b()));
  const SecularPoint small = solve_diagonal(spectrum_.values, beta, problem_.region,
                                            rounding(problem_.quadratic.size()) * size);
  const Vector y = times(spectrum_.vectors, small.z);
  Matrix recent = Matrix::Zero(y.size(), 2);
  recent.col(0) = y;
  recent.col(1).head(recent_.rows()) = recent_.col(0);
  recent_ = std::move(recent);

  const bool inside = problem_.region == Region::ball && small.multiplier == 0;
  point_ = problem_.measure(times(space_.basis(), y), times(space_.image(), y), inside);
  problem_.monitor.record(point_.x, point_.value,
                          problem_.reported(point_.residual, point_.length));
  if (!problem_.monitor.proceed()) throw Halt();
  return !stagnation_.reached(point_.value, 100 * epsilon * size * point_.length * point_.length,
                              point_.residual);
}

// The last two minima keep the convergence of conjugate gradients (A. Stathopoulos and Y. Saad).
void Davidson::restart() {
  Matrix keep(space_.size(), kept_ritz_vectors + 2);
  keep << recent_, spectrum_.vectors.leftCols(kept_ritz_vectors);
  keep = orthonormalize(std::move(keep), Matrix(space_.size(), 0), [] {});
  space_.restart(keep);
  recent_ = transpose_times(keep, recent_);
  spectrum_ = space_.spectrum();
}

const Candidate& Davidson::measure() { return point_ = problem_.examine(point_.x, point_.inside); }

Vector Davidson::lowest_vector() const { return times(space_.basis(), spectrum_.vectors.col(0)); }

std::optional<Vector> Davidson::probe(double margin, const LinearMap& precondition) {
  const Multiply shifted = [&](const Vector& v, Vector& hv) {
    problem_.quadratic.multiply(v, hv);
    if (!std::isfinite(add_multiple(hv, point_.multiplier + margin, v))) {
      problem_.quadratic.halt_not_finite();
    }
  };
  return negative_curvature(shifted, for_vectors(precondition),
                            problem_.monitor.random().direction(point_.x.size()));
}

void solve_preconditioned(Subproblem& problem, const std::optional<Vector>& start) {
  UnitQuadratic& quadratic = problem.quadratic;
  problem.monitor.set_method(Krylov::name);
  if (!problem.monitor.proceed()) return;
  Davidson search(problem);
  const Index n = quadratic.size();
  Matrix fresh = problem.precondition(
      quadratic.b_norm() > 0 ? quadratic.b_direction() : problem.monitor.random().direction(n));
  if (start) {
    fresh.conservativeResize(Eigen::NoChange, 2);
    fresh.col(1) = *start;
  }
  int refutations_left = 4;  // A preconditioner that misleads more often is of no use.
  for (Index step = 0; step < most_preconditioned_steps(n) && search.extend(fresh); ++step) {
    const Candidate& point = search.point();
    if (point.residual <= problem.target(point)) search.measure();
    if (point.residual > problem.target(point)) {
      fresh = problem.precondition(point.t);
      continue;
    }

    // Inside the ball, curvature that is zero to rounding is left to the Lanczos process to judge.
    const double noise = 4 * quadratic.eigenvalue_noise();
    const double margin =
        point.inside ? -noise : noise + problem.tol() * std::abs(point.multiplier) + point.residual;
    const bool clear = quadratic.floor() + point.multiplier >= 0;
    const auto lower = clear ? std::nullopt : search.probe(margin, problem.precondition);
    if (!lower) return problem.conclude(point, problem.check.by_discs(point));
    if (--refutations_left == 0) return;
    fresh = *lower;
  }
}

}  // namespace ravine
