#pragma once

#include "kernels/buffer.hpp"
#include "linalg/dense/lapack.hpp"
#include "linalg/linear_map.hpp"
#include "linalg/random.hpp"

namespace ravine {

/// xᵀMy, for a semidefinite M with that diagonal. Without `weigh`, M = I.
struct InnerProduct {
  LinearMap weigh{};
  Vector diagonal{};
};

/// The block Lanczos process for a symmetric F, with full reorthogonalisation and K. Wu and
/// H. Simon's thick restarts: FV = VT + QC, where Q is the next block. V and Q are orthonormal, and
/// orthogonal to some locked vectors. The caller makes the products.
class BlockLanczos {
 public:
  /// V holds at most `capacity` vectors. That leaves room in Rⁿ for Q too, or else one block fills
  /// all the room that there is. F is symmetric in the inner product. Where that has no room left,
  /// columns are zero.
  BlockLanczos(MatrixIn locked, Index block, Index capacity, Random& random, Poll poll,
               InnerProduct inner = {});

  /// Forgets V, and makes Q of the seeds and random vectors. In a metric it takes no seeds.
  void start(Matrix seeds);

  /// A step is: multiply next() by F, and pass that to advance().
  [[nodiscard]] auto next() const { return all_.middleCols(locked_ + size_, block_); }
  void advance(Matrix image);
  /// If next() is made of complex pairs to rounding, makes that exact and returns true.
  bool mend_pairs();

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index block() const { return block_; }
  [[nodiscard]] bool full() const { return size_ + block_ > capacity_; }

  /// Of T. The rest takes its eigenvectors.
  [[nodiscard]] Spectrum spectrum() const;
  [[nodiscard]] Vector residuals(MatrixIn y) const;
  /// Vy.
  [[nodiscard]] Matrix combinations(MatrixIn y) const;
  /// FVy/θ, which takes no product. If F is an inverse, it is far nearer to an eigenvector than Vy.
  [[nodiscard]] Matrix purified(MatrixIn y, VectorIn theta) const;
  /// Shrinks V to the lowest Ritz vectors.
  void restart(const Spectrum& spectrum, Index kept);

 private:
  [[nodiscard]] Matrix overlaps(MatrixIn basis, const Matrix& x) const;
  Matrix complete_in_metric(const Matrix& seeds, Index known);

  Index locked_;
  Index block_;
  Index capacity_;
  Random& random_;
  Poll poll_;
  InnerProduct inner_;
  Buffer<double> storage_;
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> all_;  // The locked vectors, V and Q.
  Matrix projected_;                                 // T, with C below it.
  Index size_ = 0;
  Index coupled_from_ = 0;  // The first column of C that is not zero.
};

}  // namespace ravine
