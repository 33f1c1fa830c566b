#pragma once

#include <memory>
#include <vector>

#include "interior/assembly.hpp"
#include "interior/normal_matrix.hpp"
#include "linalg/factor/factorization.hpp"

namespace ravine::interior {

struct Direction {
  Vector z;
  Vector y;
};

/// Newton's equations as they stand, but for the rows on one variable, which join the diagonal:
///
///     [ H + ρI       Jᵀ     ]
///     [ J       −(D⁻¹ + δI) ]
///
/// It is quasi-definite, so by R. J. Vanderbei's theorem any ordering has a factorisation. Nothing
/// is squared, and a dense column fills nothing in. ρ and δ are the weights of a proximal method,
/// as in S. Pougkakiotis and J. Gondzio's, so dependent rows and free variables need no other care.
class AugmentedMatrix {
 public:
  /// For sparse Hessians and no quadratic rows. Null if a factorisation would take more than that
  /// many operations.
  static std::unique_ptr<AugmentedMatrix> make(const Model& model, double operations,
                                               const Poll& poll);

  /// D is `weights`, which may be infinite. `proximity` is added to ρ.
  bool factorize(const Evaluation& point, const Vector& square_weights, const Vector& weights,
                 double usual_weight, double proximity);
  [[nodiscard]] Direction solve(const Vector& g, const Vector& h) const;

  /// Has later factorisations try a smaller ρ and δ, since refinement has not made up for them.
  void sharpen();
  /// The rows in which δ is not negligible beside D⁻¹, so that their equations need refining.
  [[nodiscard]] const std::vector<Index>& softened() const { return softened_; }
  [[nodiscard]] bool outweighs_solves() const {
    return factor_->cost().factorize > 10 * factor_->cost().solve;
  }

  explicit AugmentedMatrix(const Model& model);

 private:
  /// A row on one variable.
  struct Single {
    Index row;
    Index variable;
    double entry;
  };

  void assemble(const Vector& square_weights);

  const Model& model_;
  std::vector<Index> kept_;  // The rows that have a place in the matrix.
  std::vector<Single> singles_;
  std::unique_ptr<Assembly> matrix_;
  std::unique_ptr<Factorization> factor_;
  Vector weights_;
  Vector assembled_for_;
  std::vector<Index> softened_;
  double regularity_;
  double least_regularity_;
};

}  // namespace ravine::interior
