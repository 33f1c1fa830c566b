// With dᵢ = λᵢ − min λ and the offset δ = μ + min λ, the point is zᵢ = −βᵢ/(dᵢ + δ). Solving for δ
// keeps its digits near the hard case, where it is far below the rounding of μ.

#include "linalg/dense/secular.hpp"

#include <algorithm>
#include <cmath>

namespace ravine {
namespace {

using Array = Eigen::ArrayXd;

Vector point_at(const Array& gaps, const Array& beta, double offset) {
  return (beta == 0).select(0.0, -beta / (gaps + offset));
}

/// Newton's method on 1/‖z‖ − 1, which is concave in δ, so it rises to the root from the left.
double rise_to_root(const Array& gaps, const Array& beta, double offset) {
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Array squares = point_at(gaps, beta, offset).array().square();
    const double square = squares.sum();
    const double slope = (beta == 0).select(0.0, squares / (gaps + offset)).sum();
    const double step = (std::sqrt(square) - 1) * square / slope;
    if (!(step > epsilon * offset)) break;
    offset += step;
  }
  return offset;
}

}  // namespace

SecularPoint solve_diagonal(VectorIn lambda, VectorIn beta, Region region, double noise) {
  Index lowest = 0;
  const double least = lambda.minCoeff(&lowest);
  const Array gaps = lambda.array() - least;
  // Below this a part is nothing beside the problem's scale of 1, and its offset would be
  // subnormal.
  const Array parts = (beta.array().abs() < 1e-290).select(0.0, beta.array());

  if (region == Region::ball && least >= -noise) {
    const auto flat = lambda.array() <= noise;
    const Vector inside = flat.select(0.0, -parts / lambda.array());
    const double length = norm(inside);
    if (length <= 1 && norm(flat.select(parts, 0.0).matrix()) <= noise * length) return {inside, 0};
  }

  // No |zᵢ| exceeds 1, which bounds the root from below.
  const double floor = region == Region::ball ? std::max(least, 0.0) : 0.0;
  double offset = std::max(floor, (parts.abs() - gaps).maxCoeff());
  Vector z = point_at(gaps, parts, offset);
  const double length = norm(z);
  if (length < 1 && offset == floor) {
    if (floor == 0) z[lowest] = steps_to_sphere(length, 0)[0];  // The hard case.
    return {z, offset - least};
  }
  offset = rise_to_root(gaps, parts, offset);
  z = point_at(gaps, parts, offset);
  normalize(z);
  return {z, offset - least};
}

std::array<double, 2> steps_to_sphere(double length, double along) {
  const double room = (1 - length) * (1 + length);
  const double square = along * along + room;
  if (square <= 0) return {-along, -along};
  const double far = -along - std::copysign(std::sqrt(square), along);
  return {-room / far, far};
}

}  // namespace ravine
