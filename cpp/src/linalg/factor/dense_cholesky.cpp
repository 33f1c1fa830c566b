#include <algorithm>
#include <utility>

#include "kernels/buffer.hpp"
#include "linalg/factor/elimination.hpp"
#include "linalg/factor/factorization.hpp"

namespace ravine {
namespace {

/// The step from each matrix to the next, if they are dense and are the slices of one array.
std::optional<Index> as_stack(const Operators& matrices) {
  if (matrices.size() < 2) return std::nullopt;
  const Columns<const double> first = matrices[0]->dense();
  const Index step = first.count * first.step;
  for (std::size_t k = 1; k < matrices.size(); ++k) {
    const Columns<const double> a = matrices[k]->dense();
    if (step == 0 || a.step != first.step || a.data != matrices[k - 1]->dense().data + step) {
      return std::nullopt;
    }
  }
  return step;
}

/// H = RᵀSR, with a dense upper triangle R.
class DenseCholesky final : public Factorization {
 public:
  DenseCholesky(Operators matrices, Index n, Poll poll)
      : matrices_(std::move(matrices)),
        poll_(std::move(poll)),
        storage_(n * Buffer<double>::padded(n)),
        r_(storage_.data(), n, n, Eigen::OuterStride<>(Buffer<double>::padded(n))),
        stack_(as_stack(matrices_)) {}

  [[nodiscard]] Matrix solve_lower(Matrix g) const override {
    g = transpose_divide(r_, std::move(g), poll_);
    poll_();
    return g;
  }

  [[nodiscard]] Matrix solve_upper(Matrix b) const override {
    return divide(r_, std::move(b), poll_);
  }

  [[nodiscard]] Matrix solve(Matrix b) const override {
    return solve_upper(signs_.asDiagonal() * solve_lower(std::move(b)));
  }

  [[nodiscard]] Vector row_squares() const override {
    Vector squares(r_.cols());
    for (Index j = 0; j < r_.cols(); ++j) squares[j] = r_.col(j).head(j + 1).squaredNorm();
    return squares;
  }

  [[nodiscard]] Cost cost() const override { return dense_cost(r_.rows()); }

  [[nodiscard]] bool outweighs_products() const override {
    return r_.rows() > 200 + 10 * std::ssize(matrices_);
  }

  std::optional<Index> factorize_indefinite(const Vector& weights, const Vector& shift,
                                            Index most_negative) override {
    assemble(weights, shift);
    const Index n = r_.rows();
    signs_.setOnes(n);
    if (most_negative == 0) return cholesky(r_, poll_) ? std::optional<Index>(0) : std::nullopt;
    // LAPACK has no elimination without pivoting, and ours works on the lower triangle.
    mirror(r_, Half::upper, poll_);
    Team alone;
    const auto negative = eliminate({r_.data(), n, n, r_.outerStride()}, {}, signs_.data(),
                                    most_negative, alone, poll_);
    mirror(r_, Half::lower, poll_);
    return negative;
  }

 private:
  // A few columns at a time, which stay in cache while every matrix is added to them. They come
  // from the upper triangle, as the products do, so the other half is never read.
  void assemble(const Vector& weights, const Vector& shift) {
    constexpr Index width = 32;
    const bool all_at_once = stack_ && 2 * (weights.array() != 0).count() > weights.size();
    for (Index begin = 0; begin < r_.cols(); begin += width) {
      const Index end = std::min(begin + width, r_.cols());
      r_.block(0, begin, end, end - begin).setZero();
      if (all_at_once) {
        add_stack(weights, begin, end);
      } else {
        for (Index k = 0; k < weights.size(); ++k) {
          if (weights[k] != 0) add_columns(*matrices_[k], weights[k], begin, end);
        }
      }
      poll_();
    }
    r_.diagonal() += shift;
  }

  void add_stack(const Vector& weights, Index begin, Index end) {
    const Columns<const double> a = matrices_[0]->dense();
    for (Index j = begin; j < end; ++j) {
      sweeps().add_columns({a.data + j * a.step, j + 1, weights.size(), *stack_}, weights.data(),
                           &r_(0, j));
    }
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
  Buffer<double> storage_;
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> r_;
  std::optional<Index> stack_;
  Vector signs_;
};

}  // namespace

Factorization::Cost dense_cost(Index n) {
  const auto size = static_cast<double>(n);
  return {size * size * size / 3 / dense_operations_per_entry, size * size};
}

std::unique_ptr<Factorization> make_dense_cholesky(const Operators& matrices, Index n,
                                                   const Poll& poll) {
  return std::make_unique<DenseCholesky>(matrices, n, poll);
}

}  // namespace ravine
