#include "linalg/krylov/curvature_probe.hpp"

#include <cmath>

namespace ravine {

std::optional<Vector> negative_curvature(const Multiply& multiply, const Multiply& precondition,
                                         const Vector& start) {
  const double unseen = probe_risk * probe_risk / static_cast<double>(start.size());
  ConjugateGradients process(-start, precondition);
  while (process.squared_residual() > unseen) {
    if (!process.aim(multiply)) return negative_curvature(multiply, {}, start);
    if (!(process.curvature() > 0) && norm(process.direction()) > 0)
      return process.direction() / norm(process.direction());
    process.advance(process.step());
  }
  if (precondition && std::isnan(process.squared_residual()))
    return negative_curvature(multiply, {}, start);
  return std::nullopt;
}

}  // namespace ravine
