// With μ = 1/ν, the minimiser is zⱼ = (μpⱼ − bⱼ)/(θⱼ + μ), and q(z) rises with μ. The unknown is
// the offset δ of μ from the nearest pole, which keeps its digits in and near the hard case.

#include "minimax/diagonal_quadric.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

namespace ravine {

QuadricPoint solve_secular(DiagonalQuadric q, const Vector& p, double lowest, double highest) {
  const double at_p = q(p);
  const double sign = at_p < 0 ? -1 : 1;
  const double limit = at_p < 0 ? -lowest : highest;
  if (at_p == 0 || limit == 0) return {p, 0};
  q = {sign * q.theta, sign * q.b, sign * q.c};

  Index least = 0;
  const double pole = std::max(0.0, -q.theta.minCoeff(&least));
  const Vector gaps = q.theta.array() + pole;
  Vector pulls = pole * p - q.b;
  // The hard case is the limit of a vanishing pull along the lowest eigenvector.
  const double faint = 1e-100 * std::sqrt(std::abs(at_p) * pole);
  if (std::abs(pulls[least]) < faint) pulls[least] = faint;
  const auto point = [&](double offset) -> Vector {
    return (pulls + offset * p).array() / (gaps.array() + offset);
  };

  // Bisection of the bit patterns takes 63 steps at any scale.
  const double floor = std::max(1 / limit - pole, 1e-140);
  if (q(point(floor)) >= 0) return {point(floor), sign * limit};
  auto low = std::bit_cast<std::int64_t>(floor);
  auto high = std::bit_cast<std::int64_t>(1e140);
  while (high - low > 1) {
    const std::int64_t middle = low + (high - low) / 2;
    (q(point(std::bit_cast<double>(middle))) >= 0 ? high : low) = middle;
  }
  const auto offset = std::bit_cast<double>(high);
  return {point(offset), sign / (pole + offset)};
}

}  // namespace ravine
