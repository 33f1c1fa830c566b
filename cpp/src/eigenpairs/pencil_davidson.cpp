// The basis grows by preconditioned residuals, and restarts as in block_davidson.cpp. It is
// orthonormal in variables that are scaled by the diagonals, and not in M, so that it can also hold
// the directions that have no mass.

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "eigenpairs/pencil_problem.hpp"
#include "linalg/dense/bands.hpp"
#include "linalg/dense/orthonormal.hpp"
#include "linalg/krylov/curvature_probe.hpp"
#include "manifolds/stiefel.hpp"
#include "ravine/methods.hpp"
#include "run/stagnation.hpp"

namespace ravine {
namespace {

/// The finite eigenvalues of a small pencil, rising, with vectors of length 1 in G. Nothing if no
/// H + τG is definite.
std::optional<Spectrum> finite_spectrum(const Matrix& h, const Matrix& g, double typical) {
  const Poll no_poll = [] {};
  constexpr double slight = 1e-4;  // The swapped pencil then spans only that much.
  constexpr double stride = 8;
  constexpr int strides = 22;  // Beyond them, H is lost in the rounding of τG.
  for (int taken = 0; taken < strides; ++taken) {
    const double shift = slight * typical * std::pow(stride, taken);
    Matrix trial = h + shift * g;
    if (!cholesky(trial, no_poll)) continue;
    const auto swapped = diagonalize(h + 2 * shift * g, -g, no_poll);
    if (!swapped) continue;
    const Eigen::ArrayXd theta = -swapped->values;
    const Index count = (theta > rounding(h.rows()) * theta[0]).count();
    return Spectrum{
        theta.head(count).inverse() - 2 * shift,
        swapped->vectors.leftCols(count) * theta.head(count).rsqrt().matrix().asDiagonal()};
  }
  return std::nullopt;
}

class ProductSearch {
 public:
  ProductSearch(PencilProblem& problem, const LinearMap& precondition, bool patient)
      : problem_(problem),
        pencil_(problem.pencil),
        monitor_(problem.monitor),
        precondition_(precondition),
        patient_(patient),
        n_(pencil_.size()),
        k_(problem.k),
        scales_(pencil_.scales()),
        normals_(scales_.asDiagonal() * pencil_.normals()),
        weighted_excluded_(pencil_.times_metric(pencil_.excluded())) {}

  // A start, a preconditioner or a metric may mislead the search, so a probe has the last word.
  void run(const std::optional<Matrix>& start) {
    const bool suspect = start || precondition_ || patient_ || pencil_.metric() != nullptr;
    Matrix guess = start ? Matrix(scales_.cwiseInverse().asDiagonal() * *start) : Matrix(n_, 0);
    for (Index round = 0; round <= 2 * k_; ++round) {
      if (!monitor_.catch_halt([&] { improve(guess); })) {
        if (best_.cols() > 0) problem_.offer_last([&] { return points(); });
        throw Halt();
      }
      const PencilPairs pairs = problem_.examine(points());
      if (pairs.size() < k_) break;
      const proof::Enclosure enclosure = problem_.check.by_residuals(pairs, next_);
      problem_.set_answer(pairs, enclosure);
      bool met = true;
      for (Index j = 0; j < k_; ++j)
        met = met && pairs.residuals[j] <= problem_.last_resort(pairs.values[j]);
      const auto lower = met && suspect ? probe(pairs, enclosure) : std::nullopt;
      if (!lower) return problem_.conclude(pairs, enclosure, met);
      guess.resize(n_, best_.cols() + 1);
      guess << best_, *lower;
    }
    monitor_.finish(Status::stalled,
                    "The search does not settle on k eigenpairs. A or metric may not be symmetric, "
                    "or their products not exact.");
  }

 private:
  [[nodiscard]] Matrix points() const { return scales_.asDiagonal() * best_; }

  [[nodiscard]] Matrix without(const Matrix& basis, Matrix x) const {
    if (basis.cols() > 0)
      subtract_product(x, basis, transpose_times(basis, x, problem_.poll), problem_.poll);
    return x;
  }

  // The normals get stiffness and no mass, so that rounding along them gains nothing.
  Matrix times_a(const Matrix& x) {
    const Matrix free = without(normals_, x);
    Matrix image =
        without(normals_, scales_.asDiagonal() * pencil_.times_a(scales_.asDiagonal() * free, k_));
    if (normals_.cols() > 0) image += pencil_.typical() * (x - free);
    return image;
  }

  [[nodiscard]] Matrix times_metric(Matrix x) const {
    x = scales_.asDiagonal() * without(normals_, std::move(x));
    return without(normals_, scales_.asDiagonal() * pencil_.times_metric(x));
  }

  // The excluded vectors are mostly the lowest eigenvectors, which a preconditioner enlarges most.
  [[nodiscard]] Matrix preconditioned(Matrix r) const {
    if (!precondition_) return r;
    const Matrix& c = pencil_.excluded();
    r = scales_.cwiseInverse().asDiagonal() * r;
    if (c.cols() > 0) r -= times(weighted_excluded_, transpose_times(c, r));
    Matrix step = precondition_(std::move(r));
    if (c.cols() > 0) step -= times(c, transpose_times(weighted_excluded_, step));
    return without(normals_, scales_.cwiseInverse().asDiagonal() * step);
  }

  void improve(const Matrix& guess) {
    const Poll& poll = problem_.poll;
    const Index room = n_ - normals_.cols();
    // A long basis saves a few steps, which pays for its passes only if steps are dear or many.
    const Index least = precondition_ || patient_ ? 24 : 0;
    const Index usual = std::min(std::max(6 * k_, least), Lanczos::default_capacity(n_));
    const Index capacity = std::min(room, std::max({usual, 4 * k_, guess.cols()}));
    require_memory(8.0 * static_cast<double>(n_) * static_cast<double>(3 * capacity + 8 * k_),
                   text("The basis for n = ", n_, " and k = ", k_), "Ask for fewer eigenpairs.");
    Subspace space(
        n_, capacity, [this](const Matrix& x) { return times_a(x); }, poll,
        [this](Matrix x) { return times_metric(std::move(x)); });
    space.grow(orthonormal_completion(guess, std::min(room, std::max(k_, guess.cols())), normals_,
                                      monitor_.random(), poll));
    Stagnation stagnation;
    Matrix previous(0, k_);  // The last Ritz vectors' coordinates in the basis.
    for (Index step = 0;; ++step) {
      const auto ritz = finite_spectrum(space.projected(), space.gram(), pencil_.typical());
      if (!ritz) pencil_.refuse_without_shift();
      if (ritz->values.size() < k_) {
        pencil_.require_finite_eigenvalues(k_);
        if (!space.grow(without(normals_, random_frame(n_, k_, monitor_.random(), poll)))) return;
        continue;
      }
      Matrix current = ritz->vectors.leftCols(k_);
      const Vector values = ritz->values.head(k_);
      next_ = ritz->values.size() > k_ ? ritz->values[k_] : -infinity;
      best_ = times(space.basis(), current, poll);
      Matrix open = times(space.image(), current, poll);
      subtract_product(open, space.weighted(), current * values.asDiagonal(), poll);
      const double residual = keep_open(open, values);
      if (step > 0) problem_.record([&] { return points(); }, residual);
      if (!monitor_.proceed()) throw Halt();

      const double noise = 100 * epsilon * (pencil_.typical() + values.cwiseAbs().sum());
      if (open.cols() == 0 || (!patient_ && step >= most_preconditioned_steps(n_)) ||
          stagnation.reached(values.sum(), noise, open.norm()))
        return;
      if (space.room() < open.cols() && capacity < room) {
        const Index lowest = std::min(ritz->values.size(), std::max(k_, capacity / 2 - k_));
        previous.conservativeResizeLike(Matrix::Zero(space.size(), k_));
        Matrix keep(space.size(), lowest + k_);
        keep << ritz->vectors.leftCols(lowest), previous;
        keep = orthonormalize(std::move(keep), Matrix(space.size(), 0), poll);
        space.restart(keep);
        current = transpose_times(keep, current);
      }
      previous = std::move(current);
      if (!space.grow(preconditioned(std::move(open)))) return;
    }
  }

  /// Leaves the residuals that miss their targets, and returns the largest as a result gives it.
  double keep_open(Matrix& residuals, const Vector& values) const {
    constexpr double margin = 0.7;  // For the rounding that the restarts add.
    Index count = 0;
    double worst = 0;
    for (Index j = 0; j < k_; ++j) {
      const double length = std::abs(values[j]) <= pencil_.typical()
                                ? norm(residuals.col(j))
                                : norm(residuals.col(j)
                                           .cwiseProduct(pencil_.scales(values[j]))
                                           .cwiseQuotient(scales_));
      worst = std::max(worst, problem_.test.reported(length, pencil_.typical()));
      if (length > margin * problem_.target(values[j])) residuals.col(count++) = residuals.col(j);
    }
    residuals.conservativeResize(Eigen::NoChange, count);
    return worst;
  }

  /// A vector beside the pairs whose Rayleigh quotient is clearly below their last, if one shows.
  std::optional<Vector> probe(const PencilPairs& pairs, const proof::Enclosure& enclosure) {
    Matrix locked(n_, normals_.cols() + k_);
    locked << normals_, scales_.asDiagonal() * pairs.weighted.leftCols(k_);
    locked = orthonormalize(std::move(locked), Matrix(n_, 0), problem_.poll);
    if (locked.cols() == n_) return std::nullopt;
    const double last = pairs.values[k_ - 1];
    const double level = last - problem_.tol() * std::abs(last) - pairs.residuals[k_ - 1] -
                         4 * enclosure.noise[k_ - 1];
    const Multiply shifted = [&](const Vector& v, Vector& hv) {
      hv = without(locked, times_a(v) - level * times_metric(v));
    };
    const Multiply precondition = [&](const Vector& v, Vector& pv) {
      pv = without(locked, without(locked, preconditioned(v)));
    };
    return negative_curvature(
        shifted, precondition_ ? precondition : Multiply(),
        orthonormal_completion(Matrix(n_, 0), 1, locked, monitor_.random(), problem_.poll));
  }

  PencilProblem& problem_;
  Pencil& pencil_;
  Monitor& monitor_;
  const LinearMap& precondition_;
  bool patient_;
  Index n_;
  Index k_;
  Vector scales_;
  Matrix normals_;  // Like all that follows the next, in the scaled variables.
  Matrix weighted_excluded_;
  Matrix best_;
  double next_ = -infinity;
};

}  // namespace

void solve_by_products(PencilProblem& problem, const LinearMap& precondition,
                       const std::optional<Matrix>& start, bool patient) {
  problem.monitor.set_method(Krylov::name);
  ProductSearch(problem, precondition, patient).run(start);
}

}  // namespace ravine
