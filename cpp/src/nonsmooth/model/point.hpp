#pragma once

#include <cmath>

#include "linalg/vectors.hpp"
#include "run/archive.hpp"

namespace ravine {

/// A point with its value and a subgradient.
struct Point {
  Vector x;
  Vector g;
  double f = infinity;

  explicit Point(VectorIn at) : x(at), g(Vector::Zero(at.size())) {}

  /// Σ|gᵢxᵢ|. Rounding x moves f by up to ε times this.
  [[nodiscard]] double sensitivity() const { return g.cwiseProduct(x).cwiseAbs().sum(); }
  /// The size of the numbers that make up f, as far as it shows.
  [[nodiscard]] double magnitude() const { return std::abs(f) + sensitivity(); }

  void transfer(Fields& fields) { fields(x, g, f); }
};

}  // namespace ravine
