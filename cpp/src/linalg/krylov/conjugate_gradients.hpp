#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "linalg/linear_map.hpp"

namespace ravine {

/// The recurrence of conjugate gradients for ½xᵀHx + gᵀx from x = 0. A step is aim(), and then
/// advance(). The caller keeps x, and decides when to stop.
class ConjugateGradients {
 public:
  /// `precondition` may be empty.
  explicit ConjugateGradients(Vector g, Multiply precondition = {})
      : gradient_(std::move(g)), precondition_(std::move(precondition)) {}

  /// Finds the next direction and its product with H. Returns false, and takes no product, if the
  /// preconditioner proves indefinite or slow.
  bool aim(const Multiply& hessian);
  /// Moves by that multiple of the direction.
  void advance(double step) { square_ = add_multiple(gradient_, step, image_); }

  [[nodiscard]] const Vector& gradient() const { return gradient_; }
  [[nodiscard]] double squared_residual() const { return square_; }
  [[nodiscard]] const Vector& direction() const { return direction_; }
  [[nodiscard]] const Vector& image() const { return image_; }
  [[nodiscard]] double curvature() const { return curvature_; }
  /// To the minimum along the direction, if the curvature is positive.
  [[nodiscard]] double step() const { return product_ / curvature_; }

 private:
  Vector gradient_;
  Multiply precondition_;
  Vector direction_ = Vector::Zero(gradient_.size());
  Vector image_{gradient_.size()};
  Vector smoothed_;
  double square_ = dot(gradient_, gradient_);
  double product_ = infinity;  // Of the gradient and its preconditioned form.
  double curvature_ = 0;
  Index steps_ = 0;
};

/// The steps after which a preconditioner counts as poor. Without one, a plane mesh of that size
/// would take about as many.
inline Index most_preconditioned_steps(Index n) {
  return 100 + static_cast<Index>(5 * std::sqrt(static_cast<double>(n)));
}

struct NewtonStep {
  Vector step;
  bool definite = true;  ///< False if a direction without positive curvature ended the iteration.
};

/// Solves H·step = −gradient, until the residual is `reduction` times the gradient's length.
/// Wherever it stops, the step is zero or a direction of descent.
NewtonStep conjugate_gradients(const Multiply& hessian, VectorIn gradient, double reduction,
                               std::int64_t max_products);

}  // namespace ravine
