#include <algorithm>
#include <utility>

#include "linalg/mix.hpp"

namespace ravine {
namespace {

/// H = RᵀR, by a dense Cholesky factorisation.
class DenseMix final : public Mix {
 public:
  DenseMix(Operators matrices, Index n, Poll poll)
      : matrices_(std::move(matrices)), poll_(std::move(poll)), r_(n, n) {}

  Matrix whiten(Matrix g) override {
    const Index width = std::max<Index>(16, (Index{1} << 30) / r_.size());
    for (Index j = 0; j < g.cols(); j += width) {
      auto part = g.middleCols(j, std::min(width, g.cols() - j));
      part = transpose_divide(r_, part);
      poll_();
    }
    return g;
  }

  [[nodiscard]] Vector unwhiten(const Vector& u) const override { return divide(r_, u); }

 private:
  // A few columns at a time, which stay in cache while every matrix is added to them. They come
  // from the upper triangle, as the products do, so the other half is never read.
  bool prepare() override {
    constexpr Index width = 32;
    for (Index begin = 0; begin < r_.cols(); begin += width) {
      const Index end = std::min(begin + width, r_.cols());
      r_.block(0, begin, end, end - begin).setZero();
      for (Index k = 0; k < weights().size(); ++k) {
        if (weights()[k] != 0) add_columns(*matrices_[k], weights()[k], begin, end);
      }
      poll_();
    }
    r_.diagonal() += shift();
    return cholesky(r_, poll_);
  }

  void add_columns(const Operator& matrix, double weight, Index begin, Index end) {
    if (matrix.kind() == Operator::Kind::dense) {
      const Columns<const double> a = matrix.dense();
      for (Index j = begin; j < end; ++j) {
        sweeps().combine(j + 1, 1, &r_(0, j), weight, a.data + j * a.step, &r_(0, j));
      }
      return;
    }
    const SparseView a = matrix.sparse();
    const auto starts = std::get<0>(a.starts);
    const auto indices = std::get<0>(a.indices);
    for (Index j = begin; j < end; ++j) {
      for (int k = starts[j]; k < starts[j + 1] && indices[k] <= j; ++k) {
        r_(indices[k], j) += weight * a.values[k];
      }
    }
  }

  Operators matrices_;
  Poll poll_;
  Matrix r_;
};

}  // namespace

std::unique_ptr<Mix> make_dense_mix(const Operators& matrices, Index n, const Poll& poll) {
  return std::make_unique<DenseMix>(matrices, n, poll);
}

}  // namespace ravine
