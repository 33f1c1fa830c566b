#pragma once

#include <functional>

#include "linalg/dense/lapack.hpp"
#include "linalg/linear_map.hpp"

namespace ravine {

/// The search space of E. R. Davidson's method: an orthonormal basis V, with AV and VᵀAV. For a
/// pencil it has MV and VᵀMV too.
class Subspace {
 public:
  Subspace(Index n, Index capacity, LinearMap multiply, Poll poll, LinearMap weigh = {});

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index room() const { return basis_.cols() - size_; }
  [[nodiscard]] auto basis() const { return basis_.leftCols(size_); }
  [[nodiscard]] auto image() const { return image_.leftCols(size_); }
  [[nodiscard]] auto weighted() const { return weighted_.leftCols(size_); }
  [[nodiscard]] auto projected() const { return projected_.topLeftCorner(size_, size_); }
  [[nodiscard]] auto gram() const { return gram_.topLeftCorner(size_, size_); }
  /// Of VᵀAV.
  [[nodiscard]] Spectrum spectrum() const;

  /// Adds as many of the vectors as are new and fit. Returns whether any did.
  bool grow(Matrix vectors);

  /// Shrinks to the span of V·keep, where `keep` has orthonormal columns.
  void restart(const Matrix& keep);

 private:
  LinearMap multiply_;
  LinearMap weigh_;
  Poll poll_;
  Matrix basis_;
  Matrix image_;
  Matrix projected_;
  Matrix weighted_;
  Matrix gram_;
  Index size_ = 0;
};

}  // namespace ravine
