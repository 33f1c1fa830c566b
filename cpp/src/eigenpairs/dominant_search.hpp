#pragma once

// The eigenvalues of largest magnitude of a map F, by the block Lanczos process. It works in
// stages, and each locks the pairs that it has found. A stage leaves the values that are far below
// its largest to the next, since that one's rounding would blur them.

#include <functional>
#include <optional>

#include "linalg/krylov/block_lanczos.hpp"
#include "run/monitor.hpp"

namespace ravine {

class DominantSearch {
 public:
  /// What the Ritz values show after a step.
  struct Outlook {
    double first;     ///< The largest,
    double beyond;    ///< and the one a block after the last that is wanted.
    double error;     ///< The first one's residual.
    double residual;  ///< The largest of the wanted ones', each over its value.
    Index steps;
  };

  struct Problem {
    Index block;
    LinearMap apply;
    InnerProduct inner{};
    /// The residual to aim for, over the eigenvalue.
    std::function<double(double)> accuracy;
    /// Ends an iteration. If it returns false, the stage is dropped.
    std::function<bool(const Outlook&)> after_step;
  };

  /// The search stays orthogonal to the orthonormal columns of `excluded`.
  DominantSearch(Problem problem, Matrix excluded, Monitor& monitor);

  /// A stage. It locks at least one further pair, and at most `wanted` and the rest of a small
  /// cluster, leaving out values below `least`. Returns false if it was dropped or has no room.
  bool extend(Index wanted, double least = 0, MatrixIn seeds = Matrix());

  [[nodiscard]] Index size() const { return values_.size(); }
  /// The locked pairs, by falling magnitude.
  [[nodiscard]] const Vector& values() const { return values_; }
  [[nodiscard]] auto vectors() const { return locked_.rightCols(size()); }
  /// A lower bound on the magnitude of the largest value that is not locked.
  [[nodiscard]] double next() const { return next_; }
  /// The same vectors, followed by those of the stage at work and random ones, up to that count.
  [[nodiscard]] Matrix best_vectors(Index count) const;

 private:
  [[nodiscard]] Spectrum spectrum() const;
  [[nodiscard]] Index count_within_reach(const Vector& theta, Index wanted, double least) const;
  void lock(const Spectrum& ritz, Index count, const Vector& residuals);

  Problem problem_;
  Monitor& monitor_;
  Poll poll_;
  Matrix locked_;  // The excluded vectors, and then those that were found.
  Vector values_;
  double next_ = infinity;
  std::optional<BlockLanczos> process_;
};

}  // namespace ravine
