#include "linalg/krylov/subspace.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense/bands.hpp"
#include "linalg/dense/orthonormal.hpp"

namespace ravine {

Subspace::Subspace(Index n, Index capacity, LinearMap multiply, Poll poll)
    : multiply_(std::move(multiply)),
      poll_(std::move(poll)),
      basis_(n, capacity),
      image_(n, capacity),
      projected_(capacity, capacity) {}

Spectrum Subspace::spectrum() const { return decompose(projected_.topLeftCorner(size_, size_)); }

bool Subspace::grow(Matrix vectors) {
  const Matrix fresh = orthonormalize(std::move(vectors), basis(), poll_);
  const Index count = std::min(fresh.cols(), room());
  if (count == 0) return false;
  image_.middleCols(size_, count) = multiply_(fresh.leftCols(count));
  basis_.middleCols(size_, count) = fresh.leftCols(count);
  const Matrix border =
      transpose_times(basis_.leftCols(size_ + count), image_.middleCols(size_, count), poll_);
  projected_.block(0, size_, size_ + count, count) = border;
  projected_.block(size_, 0, count, size_ + count) = border.transpose();
  size_ += count;
  return true;
}

void Subspace::restart(const Matrix& keep) {
  const Matrix projected =
      transpose_times(keep, times(projected_.topLeftCorner(size_, size_), keep));
  transform(basis_.leftCols(size_), keep, poll_);
  transform(image_.leftCols(size_), keep, poll_);
  size_ = keep.cols();
  projected_.topLeftCorner(size_, size_) = projected;
}

}  // namespace ravine
