#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "linalg/vectors.hpp"

namespace ravine {

/// The memory of L-BFGS: the last steps s, and the changes y of the gradient over them. A new pair
/// takes the slot of the oldest.
class SecantPairs {
 public:
  explicit SecantPairs(Index memory) : memory_(memory) {}

  [[nodiscard]] Index size() const { return std::ssize(products_); }
  [[nodiscard]] bool empty() const { return products_.empty(); }
  /// The slot of the pair that has that many newer ones.
  [[nodiscard]] Index slot(Index age) const { return (newest_ - age + size()) % size(); }

  [[nodiscard]] auto s(Index slot) const { return columns_.col(2 * slot).head(n_); }
  [[nodiscard]] auto y(Index slot) const { return columns_.col(2 * slot + 1).head(n_); }
  [[nodiscard]] double sy(Index slot) const { return products_[slot]; }
  /// The s and the y of each slot in turn, as columns.
  [[nodiscard]] auto all() const { return columns_.topLeftCorner(n_, 2 * size()); }

  /// A vector with its length, and a factor for the copy that is kept.
  struct Change {
    const Vector& v;
    double length;
    double factor = 1;
  };

  /// Keeps a pair with that inner product if it shows positive curvature. Returns whether it does.
  bool remember(Change s, Change y, double product) {
    constexpr double least_cosine = 1e-10;  // Below this, sᵀy has few digits.
    if (!(product > least_cosine * s.length * y.length)) return false;
    if (size() < memory_) {
      make_slot(s.v.size());
    } else {
      newest_ = (newest_ + 1) % memory_;
    }
    columns_.col(2 * newest_).head(n_) = s.factor * s.v;
    columns_.col(2 * newest_ + 1).head(n_) = y.factor * y.v;
    products_[newest_] = s.factor * product * y.factor;
    return true;
  }

  void forget() { products_.clear(); }

 private:
  void make_slot(Index n) {
    constexpr Index first_slots = 16;  // A very long memory grows as it is filled.
    constexpr Index in_a_line =
        8;  // An odd count of cache lines spreads the columns over the sets.
    if (n != n_ || 2 * size() == columns_.cols()) {
      Matrix larger(in_a_line * ((n / in_a_line + 1) / 2 * 2 + 1),
                    2 * std::min(memory_, std::max(first_slots, 2 * size())));
      prefer_huge_pages(larger.data(), larger.size() * sizeof(double));
      if (!empty()) larger.topLeftCorner(n, 2 * size()) = all();
      columns_ = std::move(larger);
      n_ = n;
    }
    newest_ = size();
    products_.push_back(0);
  }

  Index memory_;
  Index n_ = 0;
  Index newest_ = 0;
  Matrix columns_;
  std::vector<double> products_;
};

}  // namespace ravine
