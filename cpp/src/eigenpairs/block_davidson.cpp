// The basis grows by the preconditioned residuals of the k lowest Ritz pairs. A restart keeps the
// lowest Ritz vectors and the previous iteration's (A. Stathopoulos and Y. Saad's GD+k), which
// loses next to no convergence.

#include "eigenpairs/block_davidson.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "linalg/dense/bands.hpp"
#include "linalg/krylov/curvature_probe.hpp"
#include "run/stagnation.hpp"

namespace ravine {
namespace {

/// Sets the residuals' lengths, and returns the residuals that miss their targets.
Matrix open_residuals(const Eigenproblem& problem, RitzPairs& pairs, Matrix image) {
  Index count = 0;
  for (Index j = 0; j < pairs.size(); ++j) {
    image.col(count) = image.col(j) - pairs.values[j] * pairs.vectors.col(j);
    pairs.residuals[j] = norm(image.col(count));
    if (pairs.residuals[j] > 0.7 * problem.target(pairs.values[j])) ++count;
  }
  image.conservativeResize(Eigen::NoChange, count);
  return image;
}

}  // namespace

RitzPairs block_davidson(Eigenproblem& problem, Matrix start, const LinearMap& precondition) {
  const Index n = start.rows();
  const Index k = problem.k;
  const Poll& poll = problem.poll;
  const Index usual = std::min(std::max<Index>(6 * k, 24), Lanczos::default_capacity(n));
  const Index capacity = std::min(n, std::max({usual, 3 * k, start.cols()}));
  require_memory(8.0 * static_cast<double>(n) * static_cast<double>(2 * capacity + 6 * k),
                 text("The basis for n = ", n, " and k = ", k), "Ask for fewer eigenpairs.");
  Subspace space(n, capacity, [&](MatrixIn x) { return problem.quadratic.times(x); }, poll);
  space.grow(std::move(start));

  Stagnation stagnation;
  Matrix previous(0, k);  // The last Ritz vectors' coordinates in the basis.
  for (Index step = 0;; ++step) {
    const Spectrum spectrum = space.spectrum();
    problem.quadratic.raise_norm(spectrum.values.cwiseAbs().maxCoeff());
    Matrix current = spectrum.vectors.leftCols(k);
    RitzPairs pairs{spectrum.values.head(k), times(space.basis(), current, poll), Vector(k)};
    Matrix image = times(space.image(), current, poll);
    std::optional<RitzPairs> complex;
    if (problem.turn) complex = problem.ritz_pairs(pairs.vectors, image);
    Matrix open = open_residuals(problem, pairs, std::move(image));
    problem.offer(complex ? *complex : pairs);
    if (step > 0) problem.record(complex ? *complex : pairs);
    if (!problem.monitor.proceed()) throw Halt();

    const double noise = 100 * epsilon * problem.quadratic.norm();
    const bool done = open.cols() == 0 || step >= most_preconditioned_steps(n) ||
                      stagnation.reached(problem.value(pairs), noise, open.norm());
    if (!done && space.room() < open.cols() && capacity < n) {
      const auto lowest =
          spectrum.vectors.leftCols(std::min(space.size(), std::max(k, capacity / 2 - k)));
      previous.conservativeResizeLike(Matrix::Zero(space.size(), k));
      const Matrix earlier = orthonormalize(previous, lowest, poll);
      Matrix keep(space.size(), lowest.cols() + earlier.cols());
      keep << lowest, earlier;
      space.restart(keep);
      current = Matrix::Identity(space.size(), k);
    }
    previous = std::move(current);
    if (done || !space.grow(precondition ? precondition(std::move(open)) : std::move(open))) {
      // The restarts add rounding to the basis and its image, so the answer is measured anew.
      return problem.examine(orthonormalize(std::move(pairs.vectors), Matrix(n, 0), poll));
    }
  }
}

}  // namespace ravine
