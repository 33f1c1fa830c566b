#pragma once

#include <memory>
#include <utility>
#include "descent/descent.hpp"
#include "manifolds/spheres.hpp"

namespace ravine {

/// Jacobi's preconditioner for a quadratic on a product of spheres. Near a minimum, row i has the
/// curvature Aᵢᵢ + μᵢ, which is the length of the pull from the other rows.
class RowWeights {
 public:
  explicit RowWeights(Vector diagonal)
      : spheres_(diagonal.size()), diagonal_(std::move(diagonal)) {}

  /// For a step from that position. They are renewed ever less often, as the point settles.
  const Vector& at(const Position& here);

 private:
  Spheres spheres_;
  Vector diagonal_;
  Vector weights_;
  Index steps_ = 0;
  Index next_renewal_ = 0;
};

/// Conjugate gradients for a quadratic on n spheres, with those weights. One product gives the
/// curvature along a direction, and so the step, which takes half the passes of a line search.
std::unique_ptr<Stepper> make_row_gradients(Index n, RowWeights& weights);

}  // namespace ravine
