#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/factor/factorization.hpp"

namespace ravine {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// Calls visit(i, value) for the entries of column j.
void for_column(const SparseView& a, Index j, const auto& visit) {
  const auto starts = std::get<0>(a.starts);
  const auto indices = std::get<0>(a.indices);
  for (int k = starts[j]; k < starts[j + 1]; ++k) visit(indices[k], a.values[k]);
}

/// Whether elimination level by level, in a breadth-first search of the matrices' joint graph,
/// takes at most that many operations. The minimum degree order usually takes far fewer, but on a
/// graph without small separators even finding that order is slow.
bool fill_is_affordable(const std::vector<SparseView>& matrices, Index n, double operations) {
  std::vector<bool> seen(n);
  std::vector<Index> level;
  std::vector<Index> next;
  for (Index root = 0; root < n; ++root) {
    if (seen[root]) continue;
    seen[root] = true;
    for (level = {root}; !level.empty(); level.swap(next)) {
      operations -= std::pow(static_cast<double>(level.size()), 3);
      if (operations < 0) return false;
      next.clear();
      for (const SparseView& a : matrices) {
        for (const Index j : level) {
          for_column(a, j, [&](Index i, double) {
            if (!seen[i]) next.push_back(i);
            seen[i] = true;
          });
        }
      }
    }
  }
  return true;
}

/// PHPᵀ = LLᵀ, by a sparse Cholesky factorisation whose pattern is analysed once.
class SparseCholesky final : public Factorization {
 public:
  SparseCholesky(std::vector<SparseView> matrices, Index n, Poll poll)
      : matrices_(std::move(matrices)), poll_(std::move(poll)), upper_(n, n) {
    std::vector<Index> last_seen_in(n, -1);
    std::vector<Index> rows;
    for (Index j = 0; j < n; ++j) {
      rows = {j};
      for (const SparseView& a : matrices_) {
        for_column(a, j, [&](Index i, double) {
          if (i < j && std::exchange(last_seen_in[i], j) != j) rows.push_back(i);
        });
      }
      std::ranges::sort(rows);
      upper_.startVec(j);
      for (const Index i : rows) upper_.insertBack(i, j) = 0;
    }
    upper_.finalize();
    poll_();
    factor_.analyzePattern(upper_);
  }

  [[nodiscard]] Matrix solve_lower(Matrix g) const override {
    for (auto column : g.colwise()) {
      Vector permuted = factor_.permutationP() * column;
      factor_.matrixL().solveInPlace(permuted);
      column = permuted;
      poll_();
    }
    return g;
  }

  [[nodiscard]] Vector solve_upper(const Vector& u) const override {
    const Vector permuted = factor_.matrixU().solve(u);
    return factor_.permutationPinv() * permuted;
  }

  [[nodiscard]] bool outweighs_products() const override {
    return factor_.matrixL().nestedExpression().nonZeros() > 4 * upper_.nonZeros();
  }

  bool factorize(const Vector& weights, const Vector& shift) override {
    Vector column = Vector::Zero(upper_.rows());
    for (Index j = 0; j < upper_.cols(); ++j) {
      column[j] = shift[j];
      for (Index k = 0; k < weights.size(); ++k) {
        for_column(matrices_[k], j, [&](Index i, double value) {
          if (i <= j) column[i] += weights[k] * value;
        });
      }
      for (Sparse::InnerIterator entry(upper_, j); entry; ++entry) {
        entry.valueRef() = std::exchange(column[entry.index()], 0);
      }
    }
    poll_();
    factor_.factorize(upper_);
    return factor_.info() == Eigen::Success;
  }

 private:
  std::vector<SparseView> matrices_;
  Poll poll_;
  Sparse upper_;
  Eigen::SimplicialLLT<Sparse, Eigen::Upper> factor_;
};

}  // namespace

std::unique_ptr<Factorization> make_sparse_cholesky(const Operators& matrices, Index n,
                                                    double operations, const Poll& poll) {
  std::vector<SparseView> views;
  for (const Operator* matrix : matrices) views.push_back(matrix->sparse());
  if (!fill_is_affordable(views, n, operations)) return nullptr;
  return std::make_unique<SparseCholesky>(std::move(views), n, poll);
}

}  // namespace ravine
