#pragma once

#include <memory>
#include <optional>

#include "linalg/dense/lapack.hpp"
#include "linalg/operators/weighted_sum.hpp"

namespace ravine {

/// H = LSLᵀ for H = ΣwₖAₖ + diag(shift), where L is triangular but for an ordering, and S is a
/// diagonal of signs. S = I if H is positive definite.
///
/// Making one analyses the matrices, which must outlive it. It then serves any number of weights.
/// Every long step calls the `poll` that it was made with.
class Factorization {
 public:
  /// In units of the time that it takes to read one number from memory.
  struct Cost {
    double factorize;
    double solve;  ///< For a few columns at once.
  };

  Factorization() = default;
  Factorization(const Factorization&) = delete;
  Factorization& operator=(const Factorization&) = delete;
  virtual ~Factorization() = default;

  /// Returns whether H is positive definite to rounding. Only then may the solves be called.
  bool factorize(const Vector& weights, const Vector& shift) {
    return factorize_indefinite(weights, shift, 0).has_value();
  }

  /// Returns the number of negative signs, which by Sylvester's law is that of H's negative
  /// eigenvalues, or nothing if there are more than `most_negative` or a pivot is zero. There is no
  /// pivoting, so the count is only as good as row_squares() are small.
  virtual std::optional<Index> factorize_indefinite(const Vector& weights, const Vector& shift,
                                                    Index most_negative) = 0;

  /// The diagonal g of LLᵀ, in H's order. The factors are exact for a matrix whose entry (i, j)
  /// differs from H's by the rounding of √(gᵢgⱼ). If S = I, then g is H's diagonal.
  [[nodiscard]] virtual Vector row_squares() const = 0;

  /// L⁻¹B, L⁻ᵀB and H⁻¹B.
  [[nodiscard]] virtual Matrix solve_lower(Matrix b) const = 0;
  [[nodiscard]] virtual Matrix solve_upper(Matrix b) const = 0;
  [[nodiscard]] virtual Matrix solve(Matrix b) const = 0;

  [[nodiscard]] virtual Cost cost() const = 0;
  /// Whether factorize() costs several times as much as a solve and a product with every matrix.
  [[nodiscard]] virtual bool outweighs_products() const = 0;
};

/// What a run can lend to a sparse factorisation.
struct Resources {
  Team* team = nullptr;
  /// Whether there is time for that many seconds of work that cannot be interrupted. Without it
  /// the order is always that of minimum degree.
  std::function<bool(double)> has_time_for{};
  /// How many factorisations are to come. With many, each serves a few single columns.
  int factorizations = 2;
};

/// The speed of arithmetic on dense blocks, over that of reading memory.
constexpr double dense_operations_per_entry = 20;

/// And that of reading memory, on one core.
constexpr double entries_per_second = 1.5e9;

Factorization::Cost dense_cost(Index n);

std::unique_ptr<Factorization> make_dense_cholesky(const Operators& matrices, Index n,
                                                   const Poll& poll);
/// For sparse matrices. Null if a factorisation would take more than that many operations, or more
/// memory than there is.
std::unique_ptr<Factorization> make_sparse_cholesky(const Operators& matrices, Index n,
                                                    double operations, const Poll& poll,
                                                    const Resources& resources = {});

}  // namespace ravine
