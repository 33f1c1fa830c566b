#pragma once

// The lowest eigenpairs by the block Lanczos process, on a transform of A that it sharpens as it
// learns where they lie: Chebyshev polynomials while products are the cheaper, or else an inverse.

#include <cstdint>
#include <memory>
#include <optional>

#include "eigenpairs/spectral_transform.hpp"
#include "linalg/krylov/block_lanczos.hpp"

namespace ravine {

class LanczosSearch {
 public:
  /// With `cheapest` it turns to `inverse` once that pays, and gives up if a whole decomposition
  /// would have.
  LanczosSearch(Eigenproblem& problem, ShiftInvert& inverse, std::optional<std::int64_t> max_basis,
                bool cheapest);

  /// From now on it works with `inverse`, which must be prepared.
  void invert();
  [[nodiscard]] bool inverted() const { return transform_->degree() == 0; }

  /// The pairs in the span of the locked vectors and of the `wanted` lowest eigenvectors beside
  /// them, leaving out those above `level`. `guesses` may have any number of columns. Nothing if it
  /// gives up. If the run is halted, it offers what it has.
  std::optional<RitzPairs> find(const Matrix& locked, Index wanted, MatrixIn guesses,
                                double level = infinity);

  /// The most copies of one eigenvalue that the last search was sure to find.
  [[nodiscard]] Index block() const { return block_; }
  /// An upper bound on the eigenvalue after those that it found.
  [[nodiscard]] double next_value() const { return next_value_; }

 private:
  enum class Decision : std::uint8_t { go_on, start_anew, finish, give_up };

  void plan(const Matrix& locked, Index wanted);
  Matrix mix(MatrixIn vectors);
  [[nodiscard]] bool keeps_pairs() const;
  void start(Matrix seeds);
  void step();
  Decision review(Index wanted, double level);
  [[nodiscard]] Index through_cluster(Index count) const;
  [[nodiscard]] double excess(const Vector& residuals) const;
  [[nodiscard]] double eigenvalue(Index j) const;
  double remaining_products(const Outlook& outlook);
  RitzPairs assemble(const Matrix& locked, Index count);

  Eigenproblem& problem_;
  ShiftInvert& inverse_;
  std::optional<std::int64_t> max_basis_;
  bool cheapest_;
  std::unique_ptr<SpectralTransform> transform_;
  std::optional<BlockLanczos> process_;
  Spectrum spectrum_;  // As of the last review. It is empty when the basis has changed since.
  Index block_ = 1;
  Index capacity_ = 0;
  Index reserve_ = 0;  // The products that assemble() may need.
  Index count_ = 0;    // The pairs that must converge.
  Index steps_ = 0;    // With the current transform.
  Index next_review_ = 0;
  Index passes_ = 0;            // Over A, with all of them.
  std::optional<Index> depth_;  // Of a sparse A's graph.
  double highest_ = -infinity;
  double next_value_ = infinity;
  double residual_ = infinity;
};

}  // namespace ravine
