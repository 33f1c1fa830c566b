#include "linalg/krylov/curvature_probe.hpp"

#include <cmath>

namespace ravine {

std::optional<Vector> negative_curvature(const Multiply& multiply, const Multiply& precondition,
                                         const Vector& start) {
  const auto n = static_cast<double>(start.size());
  Vector residual = start;
  Vector direction = Vector::Zero(start.size());
  Vector smoothed;
  Vector image(start.size());
  double last_product = 1;
  double square = dot(start, start);
  for (Index step = 0; square > probe_risk * probe_risk / n; ++step) {
    if (precondition) precondition(residual, smoothed);
    const double product = precondition ? dot(residual, smoothed) : square;
    const bool useful = product > 0 && step < most_preconditioned_steps(start.size());
    if (precondition && !useful) {
      return negative_curvature(multiply, {}, start);
    }
    const double length = combine(1, precondition ? smoothed : residual, product / last_product,
                                  direction, direction);
    multiply(direction, image);
    const double curvature = dot(direction, image);
    if (!(curvature > 0) && length > 0) return direction / std::sqrt(length);
    square = add_multiple(residual, -product / curvature, image);
    last_product = product;
  }
  if (precondition && std::isnan(square)) return negative_curvature(multiply, {}, start);
  return std::nullopt;
}

}  // namespace ravine
