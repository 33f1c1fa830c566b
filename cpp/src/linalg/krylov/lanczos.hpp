#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "linalg/krylov/tridiagonal.hpp"
#include "linalg/linear_map.hpp"

namespace ravine {

/// The Lanczos process: AV = VT + βveᵀ, by the three-term recurrence alone.
///
/// The basis loses its orthogonality, which delays convergence somewhat. In return a step costs
/// O(n), and the vectors beyond `capacity` need not be kept: the recurrence gives them again.
/// The caller makes the products, so that two processes can share each pass over A.
class Lanczos {
 public:
  /// `start` has length 1.
  Lanczos(Vector start, Index capacity);

  /// The capacity that keeps a basis within 384 MiB.
  static Index default_capacity(Index n);

  [[nodiscard]] Index steps() const { return std::ssize(alpha_); }
  [[nodiscard]] Index capacity() const { return capacity_; }
  [[nodiscard]] const Vector& start() const { return basis_.front(); }
  /// Whether the basis spans an invariant subspace, so that no step can follow.
  [[nodiscard]] bool exhausted() const { return !beta_.empty() && beta_.back() == 0; }

  /// A step is: write A·newest() to product(), and call advance(), which says if all was finite.
  [[nodiscard]] const Vector& newest() const { return basis_.back(); }
  Vector& product();
  bool advance();

  /// weight·T after k steps.
  [[nodiscard]] Tridiagonal tridiagonal(Index k, double weight = 1) const;

  /// Vy. It takes a product for each entry of y beyond the capacity.
  [[nodiscard]] Vector combination(VectorIn y, const Multiply& multiply) const;

  /// Whether the steps so far still fit the matrix, to that relative rounding. It takes a product.
  [[nodiscard]] bool fits(const Multiply& multiply, double rounding) const;

  /// Runs the process for its lowest Ritz pair. That is first looked at after `steps` steps, and
  /// `next_look(T, pair)` gives the steps for the next look, or 0 to stop. Returns nothing if a
  /// product was not finite.
  std::optional<Eigenpair> lowest_ritz_pair(
      const Multiply& multiply, Index steps,
      const std::function<Index(const Tridiagonal&, const Eigenpair&)>& next_look);

 private:
  Index capacity_;
  std::vector<Vector> basis_;  // The first `capacity` vectors, and the last two.
  Vector product_;
  std::vector<double> alpha_;
  std::vector<double> beta_;
};

/// The number of steps at which to look at the small problem again, after k steps have left a
/// residual `excess` times its target. Looking every time would cost O(k²) in all.
Index next_check(Index k, double excess);

/// Processes that one solve leaves for the next with the same matrix. They only save products:
/// a solve reads the first k steps, however many there are, so its answer stays the same.
class LanczosCache {
 public:
  /// What the steps depend on, beside the matrix and the start.
  struct Key {
    double fingerprint;
    int threads;
    friend bool operator==(const Key&, const Key&) = default;
  };

  /// Removes the process in that place if it fits, and otherwise starts one.
  Lanczos take(int place, Key cache_key, Vector start, Index capacity) const;
  void put(int place, Key cache_key, Lanczos process) const;

 private:
  mutable std::mutex mutex_;
  mutable std::map<int, std::pair<Key, Lanczos>> places_;
};

}  // namespace ravine
