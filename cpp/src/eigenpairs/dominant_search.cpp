#include "eigenpairs/dominant_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/checks.hpp"
#include "linalg/dense/orthonormal.hpp"
#include "linalg/krylov/lanczos.hpp"
#include "objectives/unit_quadratic.hpp"

namespace ravine {
namespace {

std::vector<Index> by_falling_magnitude(const Vector& values) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index j) { return std::pair(-std::abs(values[j]), j); });
  return order;
}

}  // namespace

DominantSearch::DominantSearch(Problem problem, Matrix excluded, Monitor& monitor)
    : problem_(std::move(problem)),
      monitor_(monitor),
      poll_([&monitor] { monitor.poll(); }),
      locked_(std::move(excluded)) {}

Spectrum DominantSearch::spectrum() const {
  const Spectrum rising = process_->spectrum();
  const std::vector<Index> order = by_falling_magnitude(rising.values);
  return {rising.values(order), rising.vectors(Eigen::indexing::all, order)};
}

// A count of the eigenvalues is surest in a gap, so the last cluster is taken whole if it is small.
Index DominantSearch::count_within_reach(const Vector& theta, Index wanted, double least) const {
  constexpr double range = 1e-6;      // A stage then leaves each value ten digits.
  constexpr double clear_gap = 1e-4;  // Relative. The residuals' squares are far below that.
  const Eigen::ArrayXd sizes = theta.cwiseAbs();
  const Index count = std::clamp<Index>((sizes >= std::max(least, range * sizes[0])).count(), 1,
                                        std::min(wanted, sizes.size()));
  for (Index end = count; end < std::min(count + process_->block(), sizes.size()); ++end) {
    if (sizes[end] < (1 - clear_gap) * sizes[end - 1]) return end;
  }
  return count;
}

bool DominantSearch::extend(Index wanted, double least, MatrixIn seeds) {
  const Index n = locked_.rows();
  const Index room = n - locked_.cols();
  if (room == 0) return false;
  wanted = std::min(wanted, room);
  Index block = problem_.block;
  Index capacity = std::max({wanted + 3 * block + 1, 2 * wanted,
                             std::min(3 * wanted + 12 * block + 10, Lanczos::default_capacity(n))});
  if (capacity >= room - block) block = capacity = room;
  require_memory(8.0 * static_cast<double>(n) *
                     static_cast<double>(capacity + 7 * (locked_.cols() + wanted + block)),
                 text("The basis for n = ", n, " and k = ", size() + wanted), "Lower k.");
  process_.emplace(locked_, block, capacity, monitor_.random(), poll_, problem_.inner);
  process_->start(seeds.size() > 0 && seeds.cols() <= block ? Matrix(seeds) : Matrix(n, 0));

  Outlook outlook{0, 0, infinity, 1, 0};
  for (Index next_review = 0;;) {
    if (!monitor_.proceed()) throw Halt();
    Matrix image = problem_.apply(process_->next());
    if (!std::isfinite(image.sum())) halt_at_product(monitor_);
    process_->advance(std::move(image));
    const Index known = process_->size();
    if (++outlook.steps >= next_review || process_->full()) {
      const Spectrum ritz = spectrum();
      const Eigen::ArrayXd sizes = ritz.values.cwiseAbs();
      const Index count = count_within_reach(ritz.values, wanted, least);
      const Vector residuals = process_->residuals(ritz.vectors.leftCols(count));
      // What the locked values leave of their rounding.
      const double noise =
          8 * epsilon * std::sqrt(sizes[0]) *
          std::sqrt(size() > 0 ? std::max(std::abs(values_[0]), sizes[0]) : sizes[0]);
      double excess = outlook.residual = 0;
      for (Index j = 0; j < count; ++j) {
        if (residuals[j] <= noise) continue;
        excess = std::max(excess, residuals[j] / sizes[j] / problem_.accuracy(ritz.values[j]));
        outlook.residual = std::max(outlook.residual, std::min(residuals[j] / sizes[j], 1.0));
      }
      if (capacity == block || (excess <= 1 && known > count)) {
        lock(ritz, count, residuals);
        return true;
      }
      if (known >= count + block) {
        outlook.first = ritz.values[0];
        outlook.beyond = ritz.values[count + block - 1];
        outlook.error = residuals[0];
      }
      // For short vectors the small problem costs more than a step, so it is solved less often.
      constexpr Index rows_per_column = 400;
      next_review = std::min(outlook.steps + 1 + rows_per_column * known / n,
                             next_check(outlook.steps, excess));
      if (process_->full())
        process_->restart(ritz, std::min(wanted + block + (capacity - wanted) / 4, known - block));
    }
    if (!problem_.after_step(outlook)) return false;
  }
}

void DominantSearch::lock(const Spectrum& ritz, Index count, const Vector& residuals) {
  constexpr double settled = 1e-2;  // With a larger residual, the value is rounding.
  const auto y = ritz.vectors.leftCols(count);
  const auto theta = ritz.values.head(count);
  const bool purify = (residuals.array() < settled * theta.array().abs()).all();
  Matrix found = purify ? process_->purified(y, theta) : process_->combinations(y);
  if (!problem_.inner.weigh)
    found = orthonormal_completion(std::move(found), count, locked_, monitor_.random(), poll_);
  next_ = count < ritz.values.size() ? std::abs(ritz.values[count]) : 0;
  process_.reset();

  Matrix all(locked_.rows(), size() + count);
  all << vectors(), found;
  Vector values(all.cols());
  values << values_, theta;
  const std::vector<Index> order = by_falling_magnitude(values);
  values_ = values(order);
  locked_.conservativeResize(Eigen::NoChange, locked_.cols() + count);
  locked_.rightCols(size()) = all(Eigen::indexing::all, order);
}

Matrix DominantSearch::best_vectors(Index count) const {
  const Index old = std::min(count, size());
  const Index fresh = process_ ? std::min(count - old, process_->size()) : 0;
  Matrix best(locked_.rows(), count);
  best.leftCols(old) = vectors().leftCols(old);
  if (fresh > 0)
    best.middleCols(old, fresh) = process_->combinations(spectrum().vectors.leftCols(fresh));
  if (old + fresh < count) {
    Random random(monitor_.controls().seed + 1);  // Looking on must not change the search.
    Matrix others(best.rows(), locked_.cols() + fresh);
    others << locked_, best.middleCols(old, fresh);
    const Index rest = count - old - fresh;
    if (problem_.inner.weigh) others.resize(best.rows(), 0);
    best.rightCols(rest) =
        orthonormal_completion(Matrix(best.rows(), 0), rest, others, random, poll_);
  }
  return best;
}

}  // namespace ravine
