#pragma once

#include <memory>

#include "linalg/dense/lapack.hpp"
#include "linalg/operators/weighted_sum.hpp"

namespace ravine {

/// H = LLᵀ for H = ΣwₖAₖ + diag(shift), where L is triangular but for an ordering.
///
/// Making one analyses the matrices, which must outlive it. It then serves any number of weights.
/// Every long step calls the `poll` that it was made with.
class Factorization {
 public:
  Factorization() = default;
  Factorization(const Factorization&) = delete;
  Factorization& operator=(const Factorization&) = delete;
  virtual ~Factorization() = default;

  /// Returns whether H is positive definite to rounding. Only then may the solves be called.
  virtual bool factorize(const Vector& weights, const Vector& shift) = 0;

  /// L⁻¹B and L⁻ᵀu.
  [[nodiscard]] virtual Matrix solve_lower(Matrix b) const = 0;
  [[nodiscard]] virtual Vector solve_upper(const Vector& u) const = 0;

  /// Whether factorize() costs several times as much as a solve and a product with every matrix.
  [[nodiscard]] virtual bool outweighs_products() const = 0;
};

std::unique_ptr<Factorization> make_dense_cholesky(const Operators& matrices, Index n,
                                                   const Poll& poll);
/// For sparse matrices. Null if a factorisation may take more than that many operations.
std::unique_ptr<Factorization> make_sparse_cholesky(const Operators& matrices, Index n,
                                                    double operations, const Poll& poll);

}  // namespace ravine
