#include "linalg/krylov/block_lanczos.hpp"

#include <utility>

#include "linalg/dense/bands.hpp"
#include "linalg/dense/complex_pairs.hpp"
#include "linalg/dense/orthonormal.hpp"

namespace ravine {

BlockLanczos::BlockLanczos(MatrixIn locked, Index block, Index capacity, Random& random, Poll poll)
    : locked_(locked.cols()),
      block_(block),
      capacity_(capacity),
      random_(random),
      poll_(std::move(poll)),
      storage_(Buffer<double>::padded(locked.rows()) * (locked_ + capacity + block)),
      all_(storage_.data(), locked.rows(), locked_ + capacity + block,
           Eigen::OuterStride<>(Buffer<double>::padded(locked.rows()))) {
  all_.leftCols(locked_) = locked;
}

void BlockLanczos::start(Matrix seeds) {
  size_ = coupled_from_ = 0;
  projected_.setZero(capacity_ + block_, capacity_);
  all_.middleCols(locked_, block_) =
      orthonormal_completion(std::move(seeds), block_, all_.leftCols(locked_), random_, poll_);
}

void BlockLanczos::advance(Matrix image) {
  const Index newest = size_;
  const Index grown = size_ + block_;
  const auto known = all_.leftCols(locked_ + grown);
  // The recurrence takes away the large parts, so that one pass over the rest leaves only rounding.
  const auto recent = known.rightCols(grown - coupled_from_);
  const Matrix large = transpose_times(recent, image, poll_);
  subtract_product(image, recent, large, poll_);
  const Matrix small = transpose_times(known, image, poll_);
  subtract_product(image, known, small, poll_);
  projected_.block(newest, newest, block_, block_) =
      large.bottomRows(block_) + small.bottomRows(block_);

  auto following = all_.middleCols(locked_ + grown, block_);
  following = image;
  if (known.cols() < all_.rows()) {
    // What is left must be far longer than the rounding of what the second pass took away.
    constexpr double clear = 1e-2;
    auto r = cholesky_qr(following, poll_);
    const Vector lengths = image.colwise().norm();
    if (!r ||
        !(r->diagonal().array() > (small.colwise().norm().transpose() + clear * lengths).array())
             .all()) {
      following = orthonormal_completion(image, block_, known, random_, poll_);
      r = transpose_times(following, image, poll_);
    }
    projected_.block(grown, newest, block_, block_) = *r;
  } else {
    following.setZero();
  }
  coupled_from_ = newest;
  size_ = grown;
}

bool BlockLanczos::mend_pairs() {
  constexpr double only_rounding = 1e-12;
  const Matrix pairs = paired(unpaired(next()), times_i);
  if (!((pairs - next()).norm() <= only_rounding)) return false;
  all_.middleCols(locked_ + size_, block_) = pairs;
  return true;
}

Spectrum BlockLanczos::spectrum() const {
  return decompose(projected_.topLeftCorner(size_, size_));
}

Vector BlockLanczos::residuals(MatrixIn y) const {
  return times(projected_.block(size_, 0, block_, size_), y).colwise().norm();
}

Matrix BlockLanczos::combinations(MatrixIn y) const {
  return times(all_.middleCols(locked_, size_), y, poll_);
}

Matrix BlockLanczos::purified(MatrixIn y, VectorIn theta) const {
  Matrix extended(size_ + block_, y.cols());
  extended << y,
      times(projected_.block(size_, 0, block_, size_), y) * theta.cwiseInverse().asDiagonal();
  return times(all_.middleCols(locked_, size_ + block_), extended, poll_);
}

void BlockLanczos::restart(const Spectrum& spectrum, Index kept) {
  const auto y = spectrum.vectors.leftCols(kept);
  const Matrix coupling = times(projected_.block(size_, 0, block_, size_), y);
  transform(all_.middleCols(locked_, size_), y, poll_);
  all_.middleCols(locked_ + kept, block_) = next();
  projected_.setZero();
  projected_.diagonal().head(kept) = spectrum.values.head(kept);
  projected_.block(kept, 0, block_, kept) = coupling;
  size_ = kept;
  coupled_from_ = 0;
}

}  // namespace ravine
