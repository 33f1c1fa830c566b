#include "linalg/krylov/conjugate_gradients.hpp"

namespace ravine {

NewtonStep conjugate_gradients(const Multiply& hessian, VectorIn gradient, double reduction,
                               std::int64_t max_products) {
  NewtonStep newton{Vector::Zero(gradient.size())};
  Vector residual = gradient;
  const double length = normalize(residual);
  Vector direction = -residual;
  Vector image(gradient.size());
  double square = length > 0 ? 1 : 0;
  for (std::int64_t k = 0; k < max_products && square > reduction * reduction; ++k) {
    hessian(direction, image);
    const double curvature = dot(direction, image);
    newton.definite = curvature > 0;
    if (!newton.definite) break;
    const double step = square / curvature;
    add_multiple(newton.step, step, direction);
    const double next_square = add_multiple(residual, step, image);
    combine(next_square / square, direction, -1, residual, direction);
    square = next_square;
  }
  newton.step *= length;
  return newton;
}

}  // namespace ravine
