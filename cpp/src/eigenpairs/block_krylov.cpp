// A block Krylov method with thick restarts. The basis grows by the residuals of the k lowest Ritz
// pairs, so it can hold k copies of an eigenvalue. A restart keeps the lowest Ritz vectors and the
// previous iteration's (A. Stathopoulos and Y. Saad's GD+k), which loses next to no convergence.

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "eigenpairs/eigenpairs.hpp"
#include "linalg/dense/bands.hpp"
#include "manifolds/stiefel.hpp"
#include "ravine/methods/sphere.hpp"
#include "run/stagnation.hpp"

namespace ravine {
namespace {

/// An orthonormal basis V, with AV and VᵀAV.
class Subspace {
 public:
  Subspace(Eigenproblem& problem, Index capacity)
      : problem_(problem),
        basis_(problem.quadratic.size(), capacity),
        image_(problem.quadratic.size(), capacity),
        projected_(capacity, capacity) {}

  [[nodiscard]] Index room() const { return basis_.cols() - size_; }

  /// Returns whether any of the vectors was new.
  bool grow(Matrix vectors) {
    const Matrix fresh = orthonormalize(std::move(vectors), basis_.leftCols(size_), problem_.poll);
    const Index count = std::min(fresh.cols(), room());
    image_.middleCols(size_, count) = problem_.multiply(fresh.leftCols(count));
    problem_.poll();
    basis_.middleCols(size_, count) = fresh.leftCols(count);
    const Matrix border = transpose_times(basis_.leftCols(size_ + count),
                                          image_.middleCols(size_, count), problem_.poll);
    projected_.block(0, size_, size_ + count, count) = border;
    projected_.block(size_, 0, count, size_ + count) = border.transpose();
    size_ += count;
    return count > 0;
  }

  RitzPairs solve() {
    previous_ = Matrix::Zero(size_, problem_.k);
    previous_.topRows(current_.rows()) = current_;
    spectrum_ = decompose(projected_.topLeftCorner(size_, size_));
    current_ = spectrum_.vectors.leftCols(problem_.k);
    problem_.poll();
    RitzPairs pairs = problem_.pairs(basis_.leftCols(size_), image_.leftCols(size_), spectrum_);
    problem_.offer(pairs);
    problem_.poll();
    return pairs;
  }

  void restart() {
    const Index k = problem_.k;
    const auto lowest = spectrum_.vectors.leftCols(std::max(k, basis_.cols() / 2 - k));
    const Matrix earlier = orthonormalize(previous_, lowest, problem_.poll);
    Matrix keep(size_, lowest.cols() + earlier.cols());
    keep << lowest, earlier;
    const Matrix projected =
        transpose_times(keep, times(projected_.topLeftCorner(size_, size_), keep));
    by_bands(basis_.rows(), size_, problem_.poll, [&](auto band) {
      for (Matrix* whole : {&basis_, &image_}) {
        band(*whole).leftCols(keep.cols()) = times(band(*whole).leftCols(size_), keep);
      }
    });
    size_ = keep.cols();
    projected_.topLeftCorner(size_, size_) = projected;
    current_ = Matrix::Identity(size_, k);
  }

  void clear() {
    size_ = 0;
    current_.resize(0, problem_.k);
  }

 private:
  Eigenproblem& problem_;
  Matrix basis_;
  Matrix image_;
  Matrix projected_;
  Index size_ = 0;
  Spectrum spectrum_;
  Matrix current_{0, problem_.k};  // The Ritz vectors' coordinates in the basis.
  Matrix previous_;
};

/// The residuals that miss their targets. Each has its own, so a large eigenvalue excuses no other.
Matrix open_residuals(const RitzPairs& pairs, const ResidualTest& test, double scale) {
  Matrix open(pairs.residuals.rows(), pairs.residuals.cols());
  Index count = 0;
  for (Index j = 0; j < open.cols(); ++j) {
    const double goal = 0.7 * test.target(scale, std::abs(pairs.values[j]), scale);
    if (norm(pairs.residuals.col(j)) > goal) open.col(count++) = pairs.residuals.col(j);
  }
  open.conservativeResize(Eigen::NoChange, count);
  return open;
}

}  // namespace

void solve_block_krylov(Eigenproblem& problem, std::optional<std::int64_t> max_basis,
                        const std::optional<Matrix>& start, std::optional<std::int64_t> patience) {
  Monitor& monitor = problem.monitor;
  const ResidualTest& test = problem.test;
  const Index n = problem.quadratic.size();
  const Index k = problem.k;
  monitor.set_method(Krylov::name);
  const Index usual = std::min(std::max<Index>(6 * k, 16), Lanczos::default_capacity(n));
  const Index capacity = std::min(n, std::max(max_basis.value_or(usual), 3 * k));
  require_memory(8.0 * static_cast<double>(n) * static_cast<double>(2 * capacity + 8 * k),
                 text("The basis for n = ", n, " and k = ", k), "Ask for fewer eigenpairs.");

  Subspace space(problem, capacity);
  // A given start is shaken: an invariant subspace that is not the lowest would pass at once.
  Matrix first = random_frame(n, k, monitor.random(), problem.poll);
  if (start) first += 3 * *start;
  space.grow(std::move(first));
  RitzPairs pairs = space.solve();
  Stagnation stagnation;
  while (monitor.proceed() && (!patience || monitor.evaluations() <= *patience)) {
    const double scale = problem.quadratic.norm();
    Matrix open = open_residuals(pairs, test, scale);
    const Index count = open.cols();
    const bool stagnant = stagnation.reached(pairs.value(), 100 * epsilon * scale, open.norm());
    if (space.room() < count && capacity < n) space.restart();
    if (stagnant || count == 0 || !space.grow(std::move(open))) {
      // The restarts add rounding to the basis and its image, so the answer is measured anew.
      const bool spent = stagnant || count > 0;
      pairs = problem.examine(orthonormalize(std::move(pairs.vectors), Matrix(n, 0), problem.poll));
      if (spent && patience && !problem.meets_test(pairs)) return;
      if (spent || problem.meets_test(pairs))
        return problem.conclude(pairs, problem.weigh(pairs, -infinity), "");
      space.clear();
      space.grow(pairs.vectors);
    }
    pairs = space.solve();
    monitor.record(Eigen::Map<const Vector>(pairs.vectors.data(), n * k), pairs.value(),
                   test.reported(pairs.residual(), scale));
  }
}

}  // namespace ravine
