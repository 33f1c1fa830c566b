#include "linalg/krylov/subspace.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense/bands.hpp"
#include "linalg/dense/orthonormal.hpp"

namespace ravine {

Subspace::Subspace(Index n, Index capacity, LinearMap multiply, Poll poll, LinearMap weigh)
    : multiply_(std::move(multiply)),
      weigh_(std::move(weigh)),
      poll_(std::move(poll)),
      basis_(n, capacity),
      image_(n, capacity),
      projected_(capacity, capacity),
      weighted_(n, weigh_ ? capacity : 0),
      gram_(capacity, weighted_.cols()) {}

Spectrum Subspace::spectrum() const { return decompose(projected_.topLeftCorner(size_, size_)); }

bool Subspace::grow(Matrix vectors) {
  const Matrix fresh = orthonormalize(std::move(vectors), basis(), poll_);
  const Index count = std::min(fresh.cols(), room());
  if (count == 0) return false;
  basis_.middleCols(size_, count) = fresh.leftCols(count);
  const auto extend = [&](const LinearMap& map, Matrix& image, Matrix& small) {
    image.middleCols(size_, count) = map(fresh.leftCols(count));
    const Matrix border =
        transpose_times(basis_.leftCols(size_ + count), image.middleCols(size_, count), poll_);
    small.block(0, size_, size_ + count, count) = border;
    small.block(size_, 0, count, size_ + count) = border.transpose();
  };
  extend(multiply_, image_, projected_);
  if (weigh_) extend(weigh_, weighted_, gram_);
  size_ += count;
  return true;
}

void Subspace::restart(const Matrix& keep) {
  const auto shrink = [&](Matrix& image, Matrix& small) {
    small.topLeftCorner(keep.cols(), keep.cols()) =
        transpose_times(keep, times(small.topLeftCorner(size_, size_), keep));
    transform(image.leftCols(size_), keep, poll_);
  };
  transform(basis_.leftCols(size_), keep, poll_);
  shrink(image_, projected_);
  if (weigh_) shrink(weighted_, gram_);
  size_ = keep.cols();
}

}  // namespace ravine
