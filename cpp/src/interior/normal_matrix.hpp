#pragma once

#include <memory>

#include "interior/newton_matrix.hpp"

namespace ravine::interior {

/// The matrix to which Newton's equations reduce, in z:
///
///     M = Σₖ squaresₖ·(Hessian k) + Σ formsᵢ·aᵢaᵢᵀ + diag(diagonal),
///
/// where aᵢ is a form or a curve's gradient, with tiltsᵢ as the entry of its level. A cone has
/// a level too, with 1 on its diagonal, but M is what is left once those are eliminated.
struct NormalTerms {
  Vector squares;
  Vector forms;
  Vector tilts;
  Vector diagonal;
  Matrix gradients;

  /// Writes √formsᵢ·aᵢ, with a cone's level only if the column has room for it.
  void write_root(const Model& model, Index form, Eigen::Ref<Vector> column) const;
  /// M's diagonal, before the cones' levels are eliminated.
  [[nodiscard]] Vector full_diagonal(const Model& model) const;
};

/// Factorises M, with a shift of its diagonal by as little as rounding needs.
class NormalMatrix {
 public:
  NormalMatrix() = default;
  NormalMatrix(const NormalMatrix&) = delete;
  NormalMatrix& operator=(const NormalMatrix&) = delete;
  virtual ~NormalMatrix() = default;

  /// The first terms should be evenly weighted: they show how well the data are conditioned.
  virtual bool factorize(const NormalTerms& terms) = 0;
  [[nodiscard]] virtual Vector solve(const Vector& b) const = 0;

  /// Makes later factorisations more accurate and dearer. Returns false if it cannot.
  virtual bool sharpen() { return false; }
  [[nodiscard]] virtual bool sharpened() const { return false; }
  /// The variables that it holds still, since their columns depend on earlier ones.
  [[nodiscard]] virtual std::vector<Index> dependent_columns() const { return {}; }
  /// Whether a factorisation costs many times as much as a solve with its products.
  [[nodiscard]] virtual bool outweighs_solves() const = 0;

 protected:
  /// Calls attempt(shift) with growing relative shifts, until it returns true.
  static bool with_least_shift(double shift, const auto& attempt) {
    constexpr double largest = 1e-4;  // More than this is no rounding.
    constexpr double growth = 30;
    while (shift <= largest && !attempt(shift)) shift *= growth;
    return shift <= largest;
  }
};

/// The floating-point operations of one dense factorisation.
double dense_operations(const Model& model);

std::unique_ptr<NormalMatrix> make_dense_normal(const Model& model, Poll poll);
/// Null if a factorisation would take more than that many operations, or more memory than there is.
std::unique_ptr<NormalMatrix> make_sparse_normal(const Model& model, double operations, Poll poll);

std::unique_ptr<NewtonMatrix> make_normal_equations(const Model& model,
                                                    std::unique_ptr<NormalMatrix> matrix,
                                                    Monitor& monitor);

}  // namespace ravine::interior
