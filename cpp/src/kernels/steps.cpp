#include "kernels/steps.hpp"

#include <algorithm>

namespace ravine {
namespace {

double norm_given_square(Index n, const double* x, double square) {
  if ((square > 1e-280 && square < 1e280) || std::isnan(square)) return std::sqrt(square);
  double largest = 0;
  for (Index i = 0; i < n; ++i) largest = std::max(largest, std::abs(x[i]));
  if (largest == 0 || std::isinf(largest)) return largest;
  double scaled = 0;
  for (Index i = 0; i < n; ++i) scaled += (x[i] / largest) * (x[i] / largest);
  return largest * std::sqrt(scaled);
}

double divide_by(double length, Index n, double* x) {
  if (length > 1e-300 && length < 1e300) {
    sweeps().combine(n, 1 / length, x, 0, x, x);
  } else if (length > 0 && std::isfinite(length)) {
    // The reciprocal would overflow or lose digits, and a subnormal length has few of them.
    std::transform(x, x + n, x, [=](double entry) { return entry / length; });
    sweeps().combine(n, 1 / norm(n, x), x, 0, x, x);
  }
  return length;
}

}  // namespace

double norm(Index n, const double* x) { return norm_given_square(n, x, sweeps().dot(n, x, x)); }

double normalize(Index n, double* x) { return divide_by(norm(n, x), n, x); }

double unit_combination(Index n, double a, const double* x, double b, const double* y, double* z) {
  return divide_by(norm_given_square(n, z, sweeps().combine(n, a, x, b, y, z)), n, z);
}

}  // namespace ravine
