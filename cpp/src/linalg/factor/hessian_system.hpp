#pragma once

// Linear systems with a weighted sum of fixed matrices, H = ΣwₖAₖ + diag(shift).

#include <memory>
#include <optional>

#include "linalg/dense/lapack.hpp"
#include "linalg/operators/weighted_sum.hpp"

namespace ravine {

class HessianSystem {
 public:
  HessianSystem() = default;
  HessianSystem(const HessianSystem&) = delete;
  HessianSystem& operator=(const HessianSystem&) = delete;
  virtual ~HessianSystem() = default;

  /// Chooses H. Returns false if it is found not to be positive definite.
  bool set(const Vector& weights, const Vector& shift);

  /// H⁻¹r, or nothing if H is found not to be positive definite.
  virtual std::optional<Vector> solve(const Vector& r) { return unwhiten(whiten(r)); }

  /// W = SᵀG, for an S with SᵀHS = I whose range holds H⁻¹G. So WᵀW = GᵀH⁻¹G.
  virtual Matrix whiten(Matrix g) = 0;
  /// Su, for the S of the last call of whiten.
  [[nodiscard]] virtual Vector unwhiten(const Vector& u) const = 0;

  /// Whether set() proves H positive definite. If not, solutions are approximate.
  [[nodiscard]] virtual bool factorises() const { return true; }
  /// Whether set() costs several times as much as whiten() and a product with every matrix.
  [[nodiscard]] virtual bool outweighs_products() const { return false; }
  /// A proven upper bound on ½bᵀH⁻¹b + ½bᵀx, which is 0 for the exact x = −H⁻¹b.
  virtual double error(const Vector& /*x*/, const Vector& /*b*/) { return 0; }

 protected:
  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] const Vector& shift() const { return shift_; }

 private:
  virtual bool prepare() = 0;

  Vector weights_;
  Vector shift_;
  std::optional<bool> definite_;
};

/// The cheapest kind for these matrices, when each H is to be used for that many columns.
std::unique_ptr<HessianSystem> make_hessian_system(const Operators& matrices, Index n,
                                                   Index columns, Team& team, const Poll& poll);

/// By conjugate gradients.
std::unique_ptr<HessianSystem> make_iterative_system(const Operators& matrices, Team& team,
                                                     const Poll& poll);

}  // namespace ravine
