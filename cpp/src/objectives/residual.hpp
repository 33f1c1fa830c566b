#pragma once

// What the functions of a residual Ax − b share.

#include <algorithm>
#include <span>
#include <vector>

#include "base/checks.hpp"
#include "linalg/operators/general_matrix.hpp"

namespace ravine {

inline std::vector<double> checked_right_side(const GeneralMatrix& a, VectorView b) {
  require_size("b", b, a.rows(), "A");
  require_point("b", b);
  return {b.begin(), b.end()};
}

/// Ax − b. It checks the sizes, and clears g.
inline Vector residual_at(const GeneralMatrix& a, std::span<const double> b,
                          std::span<const double> x, std::span<double> g) {
  require_size("x", x, a.columns(), "A");
  require_size("g", g, a.columns(), "A");
  Vector residual = -as_vector(b);
  a.add_product(x.data(), residual.data());
  std::ranges::fill(g, 0);
  return residual;
}

/// `loss` takes the residual, replaces it by its own subgradient, and returns its value.
double of_residual(const GeneralMatrix& a, std::span<const double> b, std::span<const double> x,
                   std::span<double> g, const auto& loss) {
  Vector residual = residual_at(a, b, x, g);
  const double value = loss(residual);
  a.add_transposed_product(residual.data(), g.data());
  return value;
}

}  // namespace ravine
