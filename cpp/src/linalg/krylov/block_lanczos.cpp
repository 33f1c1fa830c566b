#include "linalg/krylov/block_lanczos.hpp"

#include <utility>

#include "linalg/dense/bands.hpp"
#include "linalg/dense/complex_pairs.hpp"
#include "linalg/dense/orthonormal.hpp"

namespace ravine {

BlockLanczos::BlockLanczos(MatrixIn locked, Index block, Index capacity, Random& random, Poll poll,
                           InnerProduct inner)
    : locked_(locked.cols()),
      block_(block),
      capacity_(capacity),
      random_(random),
      poll_(std::move(poll)),
      inner_(std::move(inner)),
      storage_(Buffer<double>::padded(locked.rows()) * (locked_ + capacity + block)),
      all_(storage_.data(), locked.rows(), locked_ + capacity + block,
           Eigen::OuterStride<>(Buffer<double>::padded(locked.rows()))) {
  all_.leftCols(locked_) = locked;
}

Matrix BlockLanczos::overlaps(MatrixIn basis, const Matrix& x) const {
  if (inner_.weigh) return transpose_times(basis, inner_.weigh(x), poll_);
  return transpose_times(basis, x, poll_);
}

/// Makes the block after the first `known` columns, of seeds that are orthogonal to those, and of
/// random vectors. Returns the seeds' coordinates in it.
Matrix BlockLanczos::complete_in_metric(const Matrix& seeds, Index known) {
  constexpr double massless = 1e-13;  // Of the diagonal's share, which the rounding goes by.
  const Matrix weighted = inner_.weigh(seeds);
  auto fresh = all_.middleCols(known, block_);
  if (Matrix r = transpose_times(seeds, weighted, poll_); seeds.cols() == block_) {
    constexpr double clear = 1e-4;  // One pass of Cholesky's QR then leaves twelve digits.
    const Eigen::ArrayXd squares = r.diagonal();
    const Eigen::ArrayXd terms = seeds.cwiseAbs2().transpose() * inner_.diagonal;
    if (cholesky(r, poll_) &&
        (r.diagonal().array().square() > (clear * squares).max(massless * terms)).all()) {
      r.triangularView<Eigen::StrictlyLower>().setZero();
      fresh = times(seeds, divide(r, Matrix::Identity(block_, block_)), poll_);
      return r;
    }
  }
  const auto place = [&](Index j, Matrix column) {
    const auto earlier = all_.leftCols(known + j);
    double square = 0;
    // A pass that takes most of the length away leaves its rounding, and needs another.
    for (int pass = 0; pass < 3; ++pass) {
      const Matrix parts = overlaps(earlier, column);
      subtract_product(column, earlier, parts, poll_);
      square = dot(column.col(0), inner_.weigh(column).col(0));
      if (!(square > massless * column.col(0).cwiseAbs2().dot(inner_.diagonal))) return false;
      if (square < parts.squaredNorm()) continue;
      fresh.col(j) = column / std::sqrt(square);
      return true;
    }
    return false;
  };
  const Vector scales = (inner_.diagonal.array() > 0).select(inner_.diagonal.array().rsqrt(), 0);
  for (Index j = 0; j < block_; ++j) {
    if ((j >= seeds.cols() || !place(j, seeds.col(j))) &&
        !place(j, random_.direction(all_.rows()).cwiseProduct(scales)))
      fresh.col(j).setZero();
  }
  return transpose_times(fresh, weighted, poll_);
}

void BlockLanczos::start(Matrix seeds) {
  size_ = coupled_from_ = 0;
  projected_.setZero(capacity_ + block_, capacity_);
  if (inner_.weigh) {
    complete_in_metric(Matrix(all_.rows(), 0), locked_);
    return;
  }
  all_.middleCols(locked_, block_) =
      orthonormal_completion(std::move(seeds), block_, all_.leftCols(locked_), random_, poll_);
}

void BlockLanczos::advance(Matrix image) {
  const Index newest = size_;
  const Index grown = size_ + block_;
  const auto known = all_.leftCols(locked_ + grown);
  // The recurrence takes away the large parts, so that one pass over the rest leaves only rounding.
  const auto recent = known.rightCols(grown - coupled_from_);
  const Matrix large = overlaps(recent, image);
  subtract_product(image, recent, large, poll_);
  const Matrix small = overlaps(known, image);
  subtract_product(image, known, small, poll_);
  projected_.block(newest, newest, block_, block_) =
      large.bottomRows(block_) + small.bottomRows(block_);

  auto following = all_.middleCols(locked_ + grown, block_);
  following = image;
  if (known.cols() < all_.rows() && inner_.weigh) {
    projected_.block(grown, newest, block_, block_) = complete_in_metric(image, known.cols());
  } else if (known.cols() < all_.rows()) {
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
