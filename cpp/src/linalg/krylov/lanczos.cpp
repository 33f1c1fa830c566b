#include "linalg/krylov/lanczos.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/random.hpp"

namespace ravine {

Lanczos::Lanczos(Vector start, Index capacity) : capacity_(capacity) {
  basis_.push_back(std::move(start));
}

Index Lanczos::default_capacity(Index n) { return std::max<Index>(2, Index{48} * 1024 * 1024 / n); }

Vector& Lanczos::product() {
  product_.resize(start().size());
  return product_;
}

bool Lanczos::advance() {
  if (!beta_.empty()) add_multiple(product_, -beta_.back(), basis_[basis_.size() - 2]);
  const double alpha = dot(product_, newest());
  const double beta = unit_combination(1, product_, -alpha, newest(), product_);
  if (!std::isfinite(beta)) return false;
  alpha_.push_back(alpha);
  beta_.push_back(beta);
  basis_.push_back(std::move(product_));
  if (std::ssize(basis_) - 2 > capacity_) {
    product_ = std::move(basis_[capacity_]);
    basis_.erase(basis_.begin() + capacity_);
  }
  return true;
}

Tridiagonal Lanczos::tridiagonal(Index k, double weight) const {
  return {weight * as_vector(alpha_).head(k), weight * as_vector(beta_).head(k)};
}

Vector Lanczos::combination(VectorIn y, const Multiply& multiply) const {
  Vector sum = Vector::Zero(start().size());
  const Index kept = std::min(y.size(), capacity_);
  for (Index j = 0; j < kept; ++j) add_multiple(sum, y[j], basis_[j]);
  if (kept == y.size()) return sum;

  // The same operations as in advance(), so that the same vectors come out to the last bit.
  Vector previous = basis_[kept - 2];
  Vector current = basis_[kept - 1];
  Vector next(sum.size());
  for (Index j = kept; j < y.size(); ++j) {
    multiply(current, next);
    add_multiple(next, -beta_[j - 2], previous);
    unit_combination(1, next, -alpha_[j - 1], current, next);
    add_multiple(sum, y[j], next);
    previous.swap(current);
    current.swap(next);
  }
  return sum;
}

bool Lanczos::fits(const Multiply& multiply, double rounding) const {
  const Tridiagonal t = tridiagonal(std::min(steps(), capacity_ - 1));
  const Vector y = Random(0).direction(t.size());
  Vector image(start().size());
  multiply(combination(y, multiply), image);
  return norm(image - combination(t.times(y), multiply)) <= rounding * t.norm();
}

std::optional<Eigenpair> Lanczos::lowest_ritz_pair(
    const Multiply& multiply, Index steps,
    const std::function<Index(const Tridiagonal&, const Eigenpair&)>& next_look) {
  Eigenpair lowest;
  while (steps > 0) {
    while (this->steps() < steps && !exhausted()) {
      multiply(newest(), product());
      if (!advance()) return std::nullopt;
    }
    const Tridiagonal t = tridiagonal(this->steps());
    lowest = lowest_eigenpair(t, lowest.vector);
    steps = next_look(t, lowest);
    if (exhausted()) break;
  }
  return lowest;
}

// Convergence is rarely faster than ten digits in a quarter of the steps so far.
Index next_check(Index k, double excess) {
  const double digits = excess > 1 ? std::min(std::log10(excess), 8.0) : 0.0;
  return k + 1 + static_cast<Index>(static_cast<double>(k) * digits / 40);
}

Lanczos LanczosCache::take(int place, Key cache_key, Vector start, Index capacity) const {
  const std::scoped_lock lock(mutex_);
  if (auto node = places_.extract(place)) {
    auto& [made_with, process] = node.mapped();
    if (made_with == cache_key && process.capacity() == capacity && process.start() == start) {
      return std::move(process);
    }
  }
  return {std::move(start), capacity};
}

void LanczosCache::put(int place, Key cache_key, Lanczos process) const {
  const std::scoped_lock lock(mutex_);
  places_.insert_or_assign(place, std::pair(cache_key, std::move(process)));
}

}  // namespace ravine
