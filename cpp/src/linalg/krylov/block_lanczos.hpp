#pragma once

#include "kernels/buffer.hpp"
#include "linalg/dense/lapack.hpp"
#include "linalg/random.hpp"

namespace ravine {

/// The block Lanczos process for a symmetric F, with full reorthogonalisation and K. Wu and
/// H. Simon's thick restarts: FV = VT + QC, where Q is the next block. V and Q are orthonormal, and
/// orthogonal to some locked vectors. The caller makes the products.
class BlockLanczos {
 public:
  /// V holds at most `capacity` vectors. That leaves room in Rⁿ for Q too, or else one block fills
  /// all the room that there is.
  BlockLanczos(MatrixIn locked, Index block, Index capacity, Random& random, Poll poll);

  /// Forgets V, and makes Q of the seeds and random vectors.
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
  Index locked_;
  Index block_;
  Index capacity_;
  Random& random_;
  Poll poll_;
  Buffer<double> storage_;
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> all_;  // The locked vectors, V and Q.
  Matrix projected_;                                 // T, with C below it.
  Index size_ = 0;
  Index coupled_from_ = 0;  // The first column of C that is not zero.
};

}  // namespace ravine
